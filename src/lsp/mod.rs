//! `lsp`: the language server. This module speaks the protocol; no message, however wrong, ends the server.

mod completion;
mod diagnostics;
mod finish;
mod folders;
mod index;
mod navigation;
mod rename;
mod text;
mod tokens;
mod transport;
mod uris;
mod workspace;

use std::collections::{BTreeMap, HashSet};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use kleene::Result;
use lsp_server::{ErrorCode, Message, Notification, Request};
use lsp_types::{Diagnostic, MarkupKind, Position, TextDocumentContentChangeEvent, TextDocumentSyncKind, Uri};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use crate::cli::{Context, Outcome};
use text::{File, normalised};
use transport::Malformed;
use workspace::Workspace;

type Reply<T> = std::result::Result<T, (ErrorCode, String)>;

#[derive(PartialEq, Eq)]
enum Phase {
    New,
    Running,
    ShutDown,
}

struct Server {
    workspace: Workspace,
    phase: Phase,
    markup: MarkupKind,
    can_watch_files: bool,
    /// What the editor shows now, by URI.
    published: BTreeMap<String, Vec<Diagnostic>>,
    /// The documents that changed since, if anything did.
    changed: Option<HashSet<String>>,
}

pub fn serve(context: &Context) -> Result<Outcome> {
    let incoming = transport::incoming();
    let mut server = Server {
        workspace: Workspace::new(context),
        phase: Phase::New,
        markup: MarkupKind::Markdown,
        can_watch_files: false,
        published: BTreeMap::new(),
        changed: None,
    };

    // Edits that are already waiting are taken in together, so that a fast typist is not analysed key by key.
    while let Ok(message) = incoming.try_recv().or_else(|_| {
        server.publish();
        incoming.recv()
    }) {
        match message {
            Ok(Message::Request(request)) => {
                server.publish();
                respond(json!(request.id), guarded(|| server.answer(&request)));
            }
            Ok(Message::Notification(notification)) if notification.method == "exit" => break,
            Ok(Message::Notification(notification)) => log(guarded(|| server.take_in(&notification))),
            Ok(Message::Response(_)) => {}
            Err(Malformed { id, code, reason }) => respond(id, Err((code, reason))),
        }
    }
    Ok((server.phase == Phase::ShutDown).into())
}

fn guarded<T>(work: impl FnOnce() -> Reply<T>) -> Reply<T> {
    let failed = |_| Err((ErrorCode::InternalError, "kleene has a bug here; its log says where".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(failed)
}

fn send(mut message: Json) {
    message["jsonrpc"] = "2.0".into();
    uris::restore_all(&mut message);
    let (body, mut output) = (message.to_string(), std::io::stdout().lock());
    // An editor that has gone closes the input too, which ends the server.
    let _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

fn respond(id: Json, reply: Reply<Json>) {
    send(match reply {
        Ok(result) => json!({"id": id, "result": result}),
        Err((code, message)) => json!({"id": id, "error": {"code": code as i32, "message": message}}),
    });
}

fn log(outcome: Reply<()>) {
    if let Err((_, message)) = outcome {
        send(json!({"method": "window/logMessage", "params": {"type": 1, "message": message}}));
    }
}

/// The parameter at a JSON pointer.
fn parameter<T: DeserializeOwned>(parameters: &Json, pointer: &str) -> Reply<T> {
    T::deserialize(parameters.pointer(pointer).unwrap_or(&Json::Null))
        .map_err(|error| (ErrorCode::InvalidParams, format!("{pointer}: {error}")))
}

impl Server {
    fn initialize(&mut self, parameters: &Json) -> Json {
        let formats = parameter::<Vec<MarkupKind>>(parameters, "/capabilities/textDocument/hover/contentFormat");
        self.markup = formats.ok().and_then(|formats| formats.into_iter().next()).unwrap_or(MarkupKind::Markdown);
        let watching = "/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration";
        self.can_watch_files = parameter(parameters, watching).unwrap_or(false);
        let folders = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let uris = folders.chain([&parameters["rootUri"]]).filter_map(|uri| parameter::<Uri>(uri, "").ok());
        self.workspace.folders = uris.map(|uri| self.workspace.key(&uri)).collect::<HashSet<_>>().into_iter().collect();
        self.phase = Phase::Running;
        json!({
            "serverInfo": {"name": "kleene", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": TextDocumentSyncKind::FULL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "renameProvider": {"prepareProvider": true},
                "completionProvider": {"triggerCharacters": [":", "<"]},
            },
        })
    }

    fn answer(&mut self, Request { method, params, .. }: &Request) -> Reply<Json> {
        match (method.as_str(), &self.phase) {
            ("initialize", Phase::New) => Ok(self.initialize(params)),
            (_, Phase::New) => Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into())),
            (_, Phase::ShutDown) => Err((ErrorCode::InvalidRequest, "the server has shut down".into())),
            ("initialize", _) => Err((ErrorCode::InvalidRequest, "the server is initialized already".into())),
            ("shutdown", _) => {
                self.phase = Phase::ShutDown;
                Ok(Json::Null)
            }
            _ => self.look_up(method, params),
        }
    }

    /// The answer about a document that is not open is `null`.
    fn look_up(&self, method: &str, parameters: &Json) -> Reply<Json> {
        let workspace = &self.workspace;
        let place = |position| Ok(workspace.cursor(&parameter(parameters, "/textDocument/uri")?, position));
        let cursor = || place(parameter(parameters, "/position")?);
        let refused = |reason: String| (ErrorCode::RequestFailed, reason);
        Ok(match method {
            "textDocument/hover" => {
                json!(cursor()?.and_then(|at| navigation::hover(workspace, &at, self.markup.clone())))
            }
            "textDocument/definition" => json!(cursor()?.and_then(|at| navigation::definition(workspace, &at))),
            "textDocument/documentHighlight" => json!(cursor()?.and_then(|at| navigation::highlights(workspace, &at))),
            "textDocument/references" => {
                let with_declaration = parameter(parameters, "/context/includeDeclaration").unwrap_or(true);
                json!(cursor()?.and_then(|at| navigation::references(workspace, &at, with_declaration)))
            }
            "textDocument/documentSymbol" => {
                json!(place(Position::default())?.and_then(|at| navigation::outline(workspace, &at)))
            }
            "workspace/symbol" => json!(navigation::search(workspace, &parameter::<String>(parameters, "/query")?)),
            "textDocument/completion" => {
                let trigger = parameters["context"]["triggerCharacter"].as_str();
                json!(cursor()?.and_then(|at| Some(completion::complete(workspace.index_of(&at.file)?, &at, trigger))))
            }
            "textDocument/prepareRename" => {
                json!(cursor()?.map(|at| rename::prepare(workspace, &at)).transpose().map_err(refused)?)
            }
            "textDocument/rename" => {
                let name: String = parameter(parameters, "/newName")?;
                json!(cursor()?.map(|at| rename::rename(workspace, &at, &name)).transpose().map_err(refused)?)
            }
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        })
    }

    fn take_in(&mut self, Notification { method, params }: &Notification) -> Reply<()> {
        let uri = || parameter::<Uri>(params, "/textDocument/uri");
        let text = match method.as_str() {
            _ if self.phase != Phase::Running => return Ok(()),
            "initialized" if self.can_watch_files => {
                let options = json!({"watchers": [{"globPattern": "**/*.idp"}]});
                let watch =
                    json!({"id": "idp", "method": "workspace/didChangeWatchedFiles", "registerOptions": options});
                send(
                    json!({"id": "watch", "method": "client/registerCapability", "params": {"registrations": [watch]}}),
                );
                return Ok(());
            }
            "textDocument/didOpen" => Some(normalised(&parameter::<String>(params, "/textDocument/text")?)),
            "textDocument/didChange" => {
                let open = self.workspace.documents.get(&self.workspace.key(&uri()?));
                let text = open.ok_or((ErrorCode::InvalidParams, "the document is not open".into()))?.file.text.clone();
                Some(parameter::<Vec<_>>(params, "/contentChanges")?.into_iter().fold(text, edited))
            }
            "textDocument/didClose" => {
                let key = self.workspace.key(&uri()?);
                self.workspace.documents.remove(&key);
                None
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => None,
            _ => return Ok(()),
        };

        self.changed.get_or_insert_default().extend(uri().ok().map(|uri| uri.as_str().to_owned()));
        match text {
            Some(text) => self.workspace.set(uri()?, parameter(params, "/textDocument/version").ok(), text),
            None => self.workspace.forget(|_| true),
        }
        Ok(())
    }

    /// Sends the diagnostics of the documents that changed, and of the files whose diagnostics did.
    fn publish(&mut self) {
        let Some(changed) = self.changed.take() else { return };
        log(guarded(|| {
            let (mut now, before) = (diagnostics::all(&self.workspace), std::mem::take(&mut self.published));
            self.published = now.clone();
            for uri in before.keys() {
                now.entry(uri.clone()).or_default();
            }
            for (uri, list) in now.iter().filter(|(uri, list)| changed.contains(*uri) || before.get(*uri) != Some(list))
            {
                let mut parameters = json!({"uri": uri, "diagnostics": list});
                let open = self.workspace.documents.values().find(|open| open.uri.as_str() == uri);
                if let Some(version) = open.and_then(|open| open.version) {
                    parameters["version"] = version.into();
                }
                send(json!({"method": "textDocument/publishDiagnostics", "params": parameters}));
            }
            Ok(())
        }));
    }
}

fn edited(text: String, change: TextDocumentContentChangeEvent) -> String {
    let Some(range) = change.range else { return normalised(&change.text) };
    let mut file = File::new(Default::default(), text);
    let (start, end) = (file.offset(range.start), file.offset(range.end));
    file.text.replace_range(start..end.max(start), &change.text);
    normalised(&file.text)
}
