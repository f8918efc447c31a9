//! `serve`: the workbench's server. It listens on 127.0.0.1, answers only its own page, and hands every text from the
//! page to a worker: it never reads such a text itself.

mod files;
mod http;
mod runs;
mod worker;

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use kleene::{Error, Result, Settings};
use serde_json::{Value as Json, json};

use files::Files;
use http::{Connection, Request, Response};
use runs::{Gate, Runs};
pub use worker::work;

use crate::cli::arguments::Serve;
use crate::cli::{Context, Outcome};

const MOST_CONNECTIONS: usize = 256;
/// `npm run build` in `web/` makes these.
const PAGE: &str = include_str!("assets/index.html");
const ASSETS: [(&str, &str, &str); 4] = [
    ("/workbench.js", "text/javascript", include_str!("assets/workbench.js")),
    ("/workbench.css", "text/css", include_str!("assets/workbench.css")),
    ("/icon.svg", "image/svg+xml", include_str!("assets/icon.svg")),
    ("/licences.txt", "text/plain", include_str!("assets/licences.txt")),
];

struct Server<'o> {
    port: u16,
    options: &'o Serve,
    settings: Settings,
    /// As they were when the page last loaded.
    files: Mutex<Files>,
    runs: Runs,
}

pub fn serve(options: &Serve, launcher: Vec<OsString>, context: &Context) -> Result<Outcome> {
    let files = Files::read(options, context.settings())?.into();
    let cannot_listen = |error: std::io::Error| {
        Error::input(format!("cannot listen on 127.0.0.1:{}: {error}; --port 0 picks a free port", options.port))
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, options.port)).map_err(cannot_listen)?;
    let port = listener.local_addr().map_err(cannot_listen)?.port();
    let runs = Runs::new(&context.general, launcher);
    let server = &Server { port, options, settings: context.settings(), files, runs };
    context.println(format_args!("http://127.0.0.1:{port}/"));
    context.flush();
    context.hint("Open this address in a browser. Ctrl-C ends the server.");
    let connections = Gate::default();
    std::thread::scope(|scope| {
        for stream in listener.incoming().flatten() {
            let Some(pass) = connections.enter(MOST_CONNECTIONS) else { continue };
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                server.attend(Connection::new(stream));
                drop(pass);
            });
        }
    });
    Ok(Outcome::Yes)
}

impl Server<'_> {
    fn attend(&self, mut connection: Connection) {
        let request = connection.request();
        let with_body = !request.as_ref().is_ok_and(|request| request.method == "HEAD");
        let (Ok(response) | Err(response)) = request.and_then(|request| self.answer(&request, &mut connection));
        // The page may be gone by now.
        let _ = connection.respond(&response, with_body);
    }

    /// `Host` stops a name that was pointed at this machine, and `Origin` a page of another site.
    fn is_from_own_page(&self, request: &Request) -> bool {
        let is_own = |authority: &str| {
            let (name, port) = authority.split_once(':').unwrap_or((authority, "80"));
            (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost")) && port == self.port.to_string()
        };
        let is_foreign = request.header("sec-fetch-site").is_some_and(|site| site.ends_with("-site"));
        request.header("host").is_some_and(|host| is_own(&host))
            && request.header("origin").is_none_or(|origin| origin.strip_prefix("http://").is_some_and(is_own))
            && (!is_foreign || request.path == "/")
    }

    fn answer(&self, request: &Request, connection: &mut Connection) -> std::result::Result<Response, Response> {
        if !self.is_from_own_page(request) {
            return Err(Response::refusal("403 Forbidden", "The workbench answers only its own page, on 127.0.0.1."));
        }
        request.length()?;
        match (request.method.as_str(), request.path.as_str()) {
            ("GET" | "HEAD", "/") => {
                let nonce = [0, 1].map(|half| format!("{:016x}", RandomState::new().hash_one(half))).concat();
                let mut response = Response::ok("text/html", PAGE.replace("{nonce}", &nonce));
                response.nonce = Some(nonce);
                Ok(response)
            }
            ("GET" | "HEAD", "/api/files") => Ok(Response::ok("application/json", self.listing().to_string())),
            ("GET" | "HEAD", path) => match ASSETS.iter().find(|(known, ..)| *known == path) {
                Some((_, media_type, text)) => Ok(Response::ok(media_type, *text)),
                None => Err(Response::refusal("404 Not Found", "There is no such page.")),
            },
            ("POST", "/api/run") => {
                // A form on another site cannot send this type.
                if !request.header("content-type").is_some_and(|kind| kind.starts_with("application/json")) {
                    return Err(Response::refusal("415 Unsupported Media Type", "A run is asked for in JSON."));
                }
                let malformed = |error: serde_json::Error| Response::refusal("400 Bad Request", error.to_string());
                let request = serde_json::from_slice(&connection.body(request)?).map_err(malformed)?;
                let files = self.files.lock().unwrap_or_else(PoisonError::into_inner).clone();
                let job = serde_json::to_vec(&worker::Job { files, request }).map_err(malformed)?;
                Ok(Response::ok("application/json", self.runs.run(&job, || connection.is_abandoned())))
            }
            _ => Err(Response::refusal("405 Method Not Allowed", "The workbench does not take this request.")),
        }
    }

    /// Reads the files again, so that a reload shows what another editor has saved.
    fn listing(&self) -> Json {
        let mut settings = self.settings.clone();
        settings.deadline = self.runs.time.map(|time| Instant::now() + time);
        let fresh = Files::read(self.options, settings);
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Ok(fresh) = fresh {
            *files = fresh;
        }
        let bundled = kleene::bundled().map(|(name, text)| json!({"name": format!("<{name}>"), "text": text}));
        let scripts = kleene::bundled_tests().map(|(name, text)| json!({"name": format!("<{name}>"), "text": text}));
        let tables = files.tables.iter().map(|table| json!({"symbol": table.symbol, "name": table.name}));
        json!({
            "given": files.given,
            "files": files.files,
            "bundled": bundled.collect::<Json>(),
            "tables": tables.collect::<Json>(),
            "script": files.script,
            "scripts": scripts.collect::<Json>(),
        })
    }
}
