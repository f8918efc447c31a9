//! The workbench's server, over real connections. The page itself is tested in `web/`.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::process::{Child, Command, Stdio};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

const SECRET: &str = "vocabulary Hidden { swordfish }";
const ENDLESS: &str = "vocabulary V { type N = {1..2} isa int\n P(N) }\nprocedure p(n) { while true do end }\n\
    theory T : V { ?n: P(n). }\nstructure S : V { P = procedure p }";

struct Server {
    process: Child,
    address: String,
    folder: TempDir,
}

impl Server {
    fn start(options: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        fs::create_dir(folder.path().join("private")).unwrap();
        let main = "include \"v.idp\"\ntheory T : V { P. }\nprocedure main() { error('main ran') }";
        for (name, text) in [("main.idp", main), ("v.idp", "vocabulary V { P\n Q }"), ("secret.idp", SECRET)] {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_kleene"));
        command.args(["serve", "main.idp", "--port", "0", "--quiet"]).args(options).current_dir(&folder);
        let (mut process, mut line) = (command.stdout(Stdio::piped()).spawn().unwrap(), String::new());
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let port = line.trim().strip_prefix("http://127.0.0.1:").unwrap().trim_end_matches('/');
        Self { process, address: format!("127.0.0.1:{port}"), folder }
    }

    fn send(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.write_all(request.replace("$OWN", &self.address).as_bytes()).unwrap();
        stream
    }

    fn exchange(&self, request: &str) -> String {
        read(self.send(request))
    }

    fn post(&self, request: &Json) -> TcpStream {
        let (body, head) =
            (request.to_string(), "POST /api/run HTTP/1.1\r\nHost: $OWN\r\nContent-Type: application/json");
        self.send(&format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()))
    }

    fn run(&self, request: Json) -> Json {
        serde_json::from_str(read(self.post(&request)).split_once("\r\n\r\n").unwrap().1).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn read(mut stream: TcpStream) -> String {
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

/// Asks for the models of a text in place of `main.idp`.
fn expanding(text: &str) -> Json {
    let question = json!({"kind": "expand", "most": 5, "show": []});
    json!({"entries": ["main.idp"], "edits": {"main.idp": text}, "question": question})
}

fn failure(answer: &Json) -> &str {
    answer["errors"][0]["message"].as_str().unwrap_or_else(|| panic!("no error in {answer}"))
}

#[test]
fn the_page_comes_with_a_policy_and_nothing_else_is_served() {
    let server = Server::start(&[]);
    let page = server.exchange("GET / HTTP/1.1\r\nHost: $OWN\r\n\r\n");
    assert!(page.starts_with("HTTP/1.1 200") && page.contains("Content-Security-Policy: default-src 'none'"));
    for path in ["/secret.idp", "/main.idp", "/../secret.idp", "/%2e%2e/secret.idp"] {
        assert!(server.exchange(&format!("GET {path} HTTP/1.1\r\nHost: $OWN\r\n\r\n")).starts_with("HTTP/1.1 404"));
    }
    let listing = server.exchange("GET /api/files HTTP/1.1\r\nHost: $OWN\r\n\r\n");
    assert!(listing.contains("v.idp") && listing.contains("<examples/figure2>") && !listing.contains("swordfish"));
}

#[test]
fn another_host_or_origin_is_refused() {
    let server = Server::start(&[]);
    let others = [
        "",
        "Host: other.example\r\n",
        "Host: 127.0.0.1:1\r\n",
        "Host: $OWN.other.example\r\n",
        "Host: $OWN\r\nHost: other.example\r\n",
        "Host: $OWN\r\nOrigin: http://other.example\r\n",
        "Host: $OWN\r\nOrigin: null\r\n",
        "Host: $OWN\r\nOrigin: http://127.0.0.1:1\r\n",
        "Host: $OWN\r\nSec-Fetch-Site: cross-site\r\n",
    ];
    let status =
        |headers: &str| server.exchange(&format!("GET /api/files HTTP/1.1\r\n{headers}\r\n"))[9..12].to_owned();
    others.iter().for_each(|headers| assert_eq!(status(headers), "403", "{headers}"));
    assert_eq!(status("Host: $OWN\r\nOrigin: http://$OWN\r\n"), "200");
}

#[test]
fn large_and_malformed_requests_are_refused() {
    let server = Server::start(&[]);
    let post = "POST /api/run HTTP/1.1\r\nHost: $OWN\r\nContent-Type: application/json\r\n";
    let requests = [
        (format!("{post}Content-Length: 99999999999999\r\n\r\n"), "413"),
        (format!("{post}Content-Length: 5000000\r\n\r\n{}", " ".repeat(5_000_000)), "413"),
        (format!("{post}Transfer-Encoding: chunked\r\n\r\n0\r\n\r\n"), "411"),
        (format!("{post}Content-Length: 2\r\n\r\n{{]"), "400"),
        (format!("{post}Cookie: {}\r\n\r\n", "x".repeat(100_000)), "431"),
        (post.replace("application/json", "text/plain") + "\r\n", "415"),
        ("\0\0\0\r\n\r\n".into(), "400"),
    ];
    requests.iter().for_each(|(request, status)| assert_eq!(&server.exchange(request)[9..12], *status));
}

#[test]
fn runs_use_the_files_with_the_edits_and_leave_the_disk_alone() {
    let server = Server::start(&[]);
    let mut request = expanding("");
    request["edits"] = json!({});
    assert_eq!(server.run(request.clone())["summary"], "2 models. There are no others.");
    request["edits"] = json!({"v.idp": "vocabulary V { P }"});
    assert_eq!(server.run(request)["summary"], "1 model. There are no others.");
    assert!(fs::read_to_string(server.folder.path().join("v.idp")).unwrap().contains('Q'));
}

#[test]
fn text_from_the_page_learns_nothing_of_other_files() {
    let server = Server::start(&[]);
    let refusal = |path: &str| {
        let answer = server.run(expanding(&format!("include \"v.idp\"\ninclude \"{path}\"")));
        failure(&answer).replace(path, "PATH")
    };
    let absolute = server.folder.path().join("secret.idp");
    for path in ["secret.idp", absolute.to_str().unwrap(), "private", "private/../v.idp", "absent/../v.idp"] {
        assert_eq!(refusal(path), refusal("absent.idp"), "{path}");
    }
    let named = server.run(json!({"entries": ["secret.idp"], "question": {"kind": "check"}}));
    assert!(!named.to_string().contains("swordfish") && named.to_string().contains("reads only the files"));
}

#[test]
fn a_procedure_can_only_compute() {
    let server = Server::start(&[]);
    let run = |body: &str| server.run(expanding(&ENDLESS.replace("while true do end", body)));
    assert_eq!(run("print('noise') return math.max(n, 1) == 2")["sections"][0]["tables"][0]["rows"], json!([["2"]]));
    for body in ["error(io.open('secret.idp'):read())", "dofile('secret.idp')", "require('io')", "os.getenv('PATH')"] {
        assert!(failure(&run(body)).contains("is not available"), "{body}");
    }
}

#[test]
fn a_run_has_limits_and_the_server_outlives_it() {
    let server = Server::start(&["--timeout", "0.5"]);
    assert!(failure(&server.run(expanding(ENDLESS))).contains("time limit"));
    let server = Server::start(&["--max-memory", "100"]);
    let greedy = ENDLESS.replace("while true do end", "local t = {} for i = 1, 2e7 do t[i] = 'x' .. i end");
    assert!(failure(&server.run(expanding(&greedy))).contains("memory limit"));
    assert_eq!(server.run(expanding("vocabulary V { }"))["verdict"], "yes");
}

#[test]
fn hanging_up_stops_the_run() {
    let server = Server::start(&[]);
    let stream = server.post(&expanding(ENDLESS));
    stream.shutdown(Shutdown::Write).unwrap();
    // The server says this only once it has waited for the child's end.
    assert!(read(stream).contains("the run was stopped"));
}

#[test]
fn a_walk_follows_an_edited_copy_of_a_bundled_theory() {
    let server = Server::start(&[]);
    let loses_access = |edits: Json| {
        let walk = json!({"start": 0, "steps": [{"input": "action(WGD,A,B)", "outcome": 0}]});
        let request =
            json!({"entries": ["<examples/figure2>"], "edits": edits, "walk": walk, "question": {"kind": "simulate"}});
        server.run(request)["frames"][1]["changes"]
            .as_array()
            .unwrap()
            .contains(&json!({"holds": false, "atom": "access_right(C)"}))
    };
    let (_, rules) = kleene::bundled().find(|(name, _)| *name == "revocation").unwrap();
    assert!(loses_access(json!({})));
    assert!(!loses_access(
        json!({"<revocation>": rules.replace("!t: access_right(t, SOA).", "!t p: access_right(t, p).")})
    ));
}

#[test]
fn a_missing_file_is_an_error_at_the_start() {
    let output =
        Command::new(env!("CARGO_BIN_EXE_kleene")).args(["serve", "absent.idp", "--port", "0"]).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot read absent.idp"));
}

#[test]
fn a_node_is_explained_by_what_the_step_changed() {
    let walk = json!({"start": 0, "steps": [{"input": "action(WGD,A,B)", "outcome": 0}]});
    let question = json!({"kind": "why", "element": "C", "inFull": false});
    let answer = Server::start(&[]).run(json!({"entries": ["<examples/figure2>"], "walk": walk, "question": question}));
    assert_eq!(answer["facts"][0], json!({"atom": "access_right(C)", "holds": false}));
    assert!(answer["text"].as_str().unwrap().contains("WGD"));
}
