//! The language server, over real standard input and output.

use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

const VOCABULARY: &str = "\
LTCvocabulary V {
    type Time isa nat
    Start : Time
    partial Next(Time) : Time
    type Node
    type Colour constructed from {Red, Green}
    // Who points at whom.
    // It need not be symmetric.
    edge(Node, Node)
    paint(Node) : Colour // One colour each.
    lit(Time, Node)
}
";

struct Editor {
    server: Child,
    output: BufReader<ChildStdout>,
    folder: TempDir,
    texts: HashMap<String, String>,
    diagnostics: HashMap<String, Vec<Json>>,
}

impl Editor {
    fn new(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
        command.arg("lsp").current_dir(&folder).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let texts = files.iter().map(|&(name, text)| (name.into(), text.into())).collect();
        let mut editor = Self { server, output, folder, texts, diagnostics: HashMap::new() };
        let answer = editor.request("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}}));
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        editor.notify("initialized", json!({}));
        editor
    }

    /// With [`VOCABULARY`] on disk, and `main.idp` open after a line that includes it.
    fn with(text: &str) -> Self {
        let mut editor = Self::new(&[("v.idp", VOCABULARY)]);
        editor.open("main.idp", &format!("include \"v.idp\"\n{text}"));
        editor
    }

    fn uri(&self, name: &str) -> String {
        let folder = self.folder.path().canonicalize().unwrap();
        format!("file://{}/{}", folder.display(), name.replace(' ', "%20").replace('é', "%C3%A9"))
    }

    fn send(&mut self, body: &str) {
        write!(self.server.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn response(&mut self) -> Json {
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                assert!(self.output.read_line(&mut head).unwrap() > 0, "the server has ended");
            }
            let mut body = vec![0; head.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.output.read_exact(&mut body).unwrap();
            let message: Json = serde_json::from_slice(&body).unwrap();
            match (message["method"].as_str(), &message["params"]) {
                (None, _) => return message,
                (Some("textDocument/publishDiagnostics"), found) => {
                    let list = found["diagnostics"].as_array().unwrap().clone();
                    self.diagnostics.insert(found["uri"].as_str().unwrap().into(), list);
                }
                _ => {}
            }
        }
    }

    fn notify(&mut self, method: &str, params: Json) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    fn request(&mut self, method: &str, params: Json) -> Json {
        self.send(&json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string());
        self.response()
    }

    fn open(&mut self, name: &str, text: &str) {
        self.texts.insert(name.into(), text.into());
        let document = json!({"uri": self.uri(name), "languageId": "idp", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    fn change(&mut self, name: &str, change: Json) {
        let document = json!({"uri": self.uri(name), "version": 2});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// The server sends its diagnostics before it answers a request.
    fn errors(&mut self, name: &str) -> Vec<Json> {
        self.request("workspace/symbol", json!({"query": "no such name"}));
        let all = self.diagnostics.get(&self.uri(name)).into_iter().flatten();
        all.filter(|found| found["severity"] == 1).cloned().collect()
    }

    /// The position of the `$` in `marked`, which is a piece of the file's text.
    fn position(&self, name: &str, marked: &str) -> Json {
        let text = &self.texts[name];
        let before = &text[..text.find(&marked.replace('$', "")).unwrap() + marked.find('$').unwrap()];
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        json!({"line": before.matches('\n').count(), "character": column})
    }

    fn ask(&mut self, method: &str, marked: &str, mut params: Json) -> Json {
        params["textDocument"] = json!({"uri": self.uri("main.idp")});
        params["position"] = self.position("main.idp", marked);
        self.request(&format!("textDocument/{method}"), params)
    }

    fn hover(&mut self, marked: &str) -> String {
        self.ask("hover", marked, json!({}))["result"]["contents"]["value"].as_str().unwrap_or_default().into()
    }

    fn completions(&mut self, marked: &str) -> Vec<String> {
        let answer = self.ask("completion", marked, json!({}));
        answer["result"].as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    }

    /// The texts after a rename, or the refusal. The files are ASCII.
    fn renamed(&mut self, marked: &str, new_name: &str) -> Result<HashMap<String, String>, String> {
        let answer = self.ask("rename", marked, json!({"newName": new_name}));
        if let Some(refusal) = answer["error"]["message"].as_str() {
            return Err(refusal.into());
        }
        let edited = |(name, text): (&String, &String)| {
            let mut lines: Vec<String> = text.split('\n').map(String::from).collect();
            for edit in answer["result"]["changes"][self.uri(name)].as_array().into_iter().flatten().rev() {
                let at = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
                let columns = at("start", "character")..at("end", "character");
                lines[at("start", "line")].replace_range(columns, edit["newText"].as_str().unwrap());
            }
            (name.clone(), lines.join("\n"))
        };
        Ok(self.texts.iter().map(edited).collect())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        let _ = self.server.wait();
    }
}

#[test]
fn errors_come_and_go_as_the_user_types() {
    let mut editor = Editor::with("theory T : V { !x: egde(x, x). }");
    let errors = editor.errors("main.idp");
    assert_eq!(errors[0]["range"]["start"], editor.position("main.idp", "$egde"));
    assert!(errors[0]["message"].as_str().unwrap().contains("did you mean `edge`?"));
    editor.change("main.idp", json!({"range": errors[0]["range"], "text": "edge"}));
    assert_eq!(editor.errors("main.idp"), [] as [Json; 0]);
}

#[test]
fn positions_count_utf16_units_whatever_the_line_ends() {
    let mut editor = Editor::new(&[]);
    editor.open("main.idp", "\u{feff}vocabulary V { /* 😀 */ café }\r\ntheory T : V {\r\n /* é😀 */ café & thé. }\r\n");
    let range = editor.errors("main.idp")[0]["range"].clone();
    assert_eq!(
        range,
        json!({"start": editor.position("main.idp", "$thé"), "end": editor.position("main.idp", "thé$")})
    );
    let found = editor.ask("definition", "caf$é &", json!({}));
    assert_eq!(found["result"]["range"]["start"], editor.position("main.idp", "$café }"));
}

#[test]
fn an_included_error_shows_in_its_file_and_at_each_include() {
    let mut editor = Editor::new(&[("a.idp", "\ninclude \"é b.idp\""), ("é b.idp", "vocabulary V { P(Nothing) }")]);
    editor.open("main.idp", "\n\ninclude \"a.idp\"");
    for (name, line) in [("é b.idp", 0), ("a.idp", 1), ("main.idp", 2)] {
        assert_eq!(editor.errors(name)[0]["range"]["start"]["line"], line, "{name}");
    }
    editor.open("é b.idp", "vocabulary V { P }");
    assert!(["é b.idp", "a.idp", "main.idp"].iter().all(|name| editor.errors(name).is_empty()));
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("é b.idp")}}));
    assert_eq!(editor.errors("main.idp").len(), 1);
}

#[test]
fn an_included_file_may_use_what_its_includer_loaded() {
    let mut editor = Editor::with("include \"rules.idp\"");
    editor.open("rules.idp", "theory T : V { !x: edge(x, x). }");
    assert!(editor.errors("rules.idp").is_empty() && editor.errors("main.idp").is_empty());
}

#[test]
fn hover_gives_the_signature_and_comment_or_the_inferred_type() {
    let mut editor = Editor::with("theory T : V { !x y: edge(x, y) => paint(x) ~= Red. }");
    assert_eq!(
        editor.hover("ed$ge"),
        "```idp\nedge(Node, Node)\n```\n\nWho points at whom.\nIt need not be symmetric."
    );
    assert_eq!(editor.hover("$paint"), "```idp\npaint(Node) : Colour\n```\n\nOne colour each.");
    assert!(editor.hover("!$x").contains("x : Node") && editor.hover("x, $y").contains("y : Node"));
    assert_eq!(editor.hover("=$>"), "");
}

#[test]
fn unfinished_text_still_has_hover_and_completion() {
    for ending in ["", " }", "\n}\nstructure S : V { }", "\nstructure S : V { }", " // and then"] {
        let mut editor = Editor::with(&format!("theory T : V {{\n !node: edge(node, node) & (pa{ending}"));
        assert!(!editor.errors("main.idp").is_empty());
        assert!(editor.hover("$edge").contains("edge(Node, Node)"), "{ending}");
        assert!(editor.hover("edge($node").contains("node : Node"), "{ending}");
        let offered = editor.completions("(pa$");
        assert!(["paint", "node", "Red"].iter().all(|name| offered.contains(&name.to_string())), "{offered:?}");
    }
}

#[test]
fn completion_fits_its_place() {
    let mut editor = Editor::with("// a remark\nvocabulary W { extern V::edge/2 Q( }\ntheory T : \ninclude <rev");
    assert!(editor.completions("a rem$ark").is_empty());
    assert!(editor.completions("V::$").contains(&"edge".into()));
    assert!(editor.completions("Q($").contains(&"Node".into()));
    assert_eq!(editor.completions("T : $"), ["V", "W"]);
    assert!(editor.completions("<rev$").contains(&"revocation".into()));
}

#[test]
fn definitions_lead_into_includes_and_libraries() {
    let mut editor = Editor::with("include <revocation>\ntheory T : Revocation { !t: access_right(t, SOA). }");
    assert_eq!(editor.ask("definition", "v.$idp", json!({}))["result"]["uri"], editor.uri("v.idp"));
    let found = editor.ask("definition", "$access_right", json!({}))["result"].clone();
    let text = fs::read_to_string(found["uri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    let line = text.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert_eq!(line.trim(), "access_right(Time, holder: principal)");
    assert!(editor.renamed("$access_right", "access").unwrap_err().contains("<revocation>"));
}

#[test]
fn references_tell_namesakes_apart() {
    let mut editor = Editor::with("theory T : V { !x: edge(x, x). ?x: ~edge(x, x). }\nvocabulary W { edge }");
    let mut count = |marked, with_declaration| {
        let found = editor.ask("references", marked, json!({"context": {"includeDeclaration": with_declaration}}));
        found["result"].as_array().unwrap().len()
    };
    assert_eq!([count("~$edge", true), count("~$edge", false), count("!$x", true)], [3, 2, 3]);
}

#[test]
fn rename_reaches_tables_facts_lua_implied_names_and_closed_files() {
    let main = "include \"v.idp\"\nstructure S : V { Node = {a} paint = {a->Red} }\nfactlist F : V { edge(a,a). }\n\
        theory T : V_bs { !x: lit(x) => lit_next(x) & edge(x, x) & paint(x) = Red. }\n\
        procedure main() { print(S[V::edge], \"edge\") }";
    let mut editor = Editor::new(&[("v.idp", VOCABULARY), ("other.idp", main)]);
    editor.open("main.idp", main);
    assert_eq!(editor.errors("main.idp"), [] as [Json; 0]);
    for (marked, old, new) in
        [("$Red.", "Red", "Blue"), ("$lit(", "lit", "on"), (": $V {", "V", "World"), ("$S :", "S", "Z")]
    {
        let texts = editor.renamed(marked, new).unwrap();
        assert_eq!(texts["main.idp"], main.replace(old, new));
        assert_eq!(texts["other.idp"], if old == "S" { main.into() } else { main.replace(old, new) });
    }
    let texts = editor.renamed("& $edge", "link").unwrap();
    assert_eq!(texts["main.idp"], main.replace("edge", "link").replace("\"link\"", "\"edge\""));
    assert_eq!(texts["v.idp"], VOCABULARY.replace("edge", "link"));
}

#[test]
fn rename_refuses_what_would_change_the_meaning() {
    let mut editor = Editor::with("theory T : V { !x y: edge(x, y) => paint(x) = Red. }");
    for bad in ["", "1st", "two words", "a-b", "true"] {
        assert!(editor.renamed("$edge", bad).unwrap_err().contains("not a name"), "{bad}");
    }
    for (marked, taken, reason) in
        [("!$x", "y", "would change"), ("$Red", "x", "would change"), ("$edge", "paint", "in use")]
    {
        assert!(editor.renamed(marked, taken).unwrap_err().contains(reason), "{taken}");
    }
    assert!(editor.renamed("!$x", "z").unwrap()["main.idp"].contains("!z y: edge(z, y) => paint(z)"));
}

#[test]
fn rename_refuses_where_a_procedure_may_reach_the_symbol_through_a_variable() {
    let mut editor = Editor::with("theory T : V { !x: edge(x, x). }\nprocedure main() { local v = V print(v.edge) }");
    assert!(editor.renamed(": $edge", "link").unwrap_err().contains("through a variable"));
}

#[test]
fn the_outline_has_the_blocks_of_the_file_itself() {
    let mut editor = Editor::with("vocabulary W { type A\n P(A) }\ntheory T : W { }");
    let outline = editor.ask("documentSymbol", "$", json!({}))["result"].clone();
    let names = |list: &Json| list.as_array().unwrap().iter().map(|entry| entry["name"].clone()).collect::<Vec<_>>();
    assert_eq!(names(&outline), ["W", "T"]);
    assert_eq!(names(&outline[0]["children"]), ["A", "P"]);
}

#[test]
fn no_lua_runs() {
    // What a procedure printed would break the protocol, and one that ran would never end.
    let mut editor = Editor::with(
        "procedure spin() { print('x') while true do end }\nprocedure main() { spin() }\n\
         structure S : V { Node = {a} edge = procedure spin }",
    );
    assert!(editor.errors("main.idp").is_empty());
    assert!(["{ $spin()", "= procedure $spin"].iter().all(|marked| editor.hover(marked).contains("procedure spin()")));
}

#[test]
fn malformed_messages_are_answered_and_survived() {
    let mut editor = Editor::with("theory T : V { }");
    for (body, code) in [("{oops", -32700), ("[1]", -32600)] {
        editor.send(body);
        assert_eq!(editor.response()["error"]["code"], code);
    }
    assert_eq!(editor.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({"position": 3}))["error"]["code"], -32602);
    editor.notify("textDocument/didChange", json!(7));
    for name in ["main.idp", "never-opened.idp"] {
        let far = json!({"textDocument": {"uri": editor.uri(name)}, "position": {"line": 99, "character": 99}});
        assert_eq!(editor.request("textDocument/hover", far).get("result"), Some(&Json::Null));
    }
    assert_eq!(editor.request("shutdown", Json::Null).get("result"), Some(&Json::Null));
    editor.notify("exit", Json::Null);
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn every_prefix_of_a_file_is_survived() {
    let text = format!(
        "{VOCABULARY}theory T : V {{ {{ !x: lit(Start, x) <- #{{y : edge(x, y)}} > 1.5. }} /* é */ }}\n\
        structure S : V {{ Node = {{\"😀\"; 'a'}} }}\nprocedure main() {{ print(S[V::edge]) }}"
    );
    let mut editor = Editor::new(&[]);
    for (end, _) in text.char_indices() {
        editor.open("main.idp", &text[..end]);
        for method in ["completion", "hover", "documentSymbol", "references"] {
            let answer = editor.ask(method, &format!("{}$", &text[..end]), json!({}));
            assert!(answer.get("error").is_none(), "{method} after {:?}: {answer}", &text[..end]);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_rename_reaches_every_includer_on_disk() {
    let mut editor = Editor::with("theory T : V { !x: edge(x, x). }");
    let (root, elsewhere) = (editor.folder.path().canonicalize().unwrap(), TempDir::new().unwrap());
    let user = |path: &str, end: &str| format!("include \"{path}\"{end}theory U : V {{ ?x: edge(x, x). }}");
    fs::write(
        root.join("wide.idp"),
        user("v.idp", "\n").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
    )
    .unwrap();
    fs::write(root.join("doubled.idp"), user("v.idp", "\r\r\n")).unwrap();
    fs::write(elsewhere.path().join("far.idp"), user(root.join("v.idp").to_str().unwrap(), "\n")).unwrap();
    std::os::unix::fs::symlink(elsewhere.path(), root.join("linked")).unwrap();
    std::os::unix::fs::symlink(&root, elsewhere.path().join("back")).unwrap();

    let answer = editor.ask("rename", "e$dge", json!({"newName": "arc"}));
    let line = |name: &str| {
        let (_, edits) =
            answer["result"]["changes"].as_object().unwrap().iter().find(|(uri, _)| uri.ends_with(name))?;
        edits[0]["range"]["start"]["line"].as_u64()
    };
    assert_eq!(["wide.idp", "far.idp", "doubled.idp"].map(line), [Some(1), Some(1), Some(2)], "{answer}");
}

#[test]
fn a_rename_is_refused_where_errors_hide_a_use() {
    let mut editor = Editor::with("theory T : V { !x: edge(x, x). }");
    fs::write(editor.folder.path().join("broken.idp"), "include \"v.idp\"\ntheory U V { ?x: edge(x, x). }").unwrap();
    assert!(editor.renamed("e$dge", "arc").unwrap_err().contains("broken.idp, line 2"));
}

#[test]
fn a_uri_with_raw_brackets_comes_back_as_it_was_sent() {
    let mut editor = Editor::new(&[]);
    editor.open("[draft] 100%.idp", "vocabulary V { p(Missing) }");
    assert_eq!(editor.errors("[draft] 100%.idp").len(), 1);
}
