//! HTTP, and who is answered.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use cardiofield_base::{Error, Monitor, Result};
use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::sync::Semaphore;

const USUAL_PORT: u16 = 8972;
const MAX_HEAD_BYTES: usize = 32 << 10;
const MAX_BODY_BYTES: usize = 1 << 20;
const MAX_CONNECTIONS: usize = 128;
const MAX_AT_WORK: usize = 4;
const PATIENCE: Duration = Duration::from_secs(30);
/// While it waits, the server looks this often whether it is asked to stop.
const GLANCE: Duration = Duration::from_millis(100);
const POLICY: &str = "default-src 'self'; img-src 'self' data:; base-uri 'none'; \
                      form-action 'none'; frame-ancestors 'none'";

pub(super) struct Reply {
    pub status: StatusCode,
    pub kind: &'static str,
    pub body: Bytes,
}

impl Reply {
    pub fn ok(kind: &'static str, body: impl Into<Bytes>) -> Self {
        Self { status: StatusCode::OK, kind, body: body.into() }
    }

    pub fn refusal(status: StatusCode, reason: impl Into<String>) -> Self {
        Self { status, kind: "text/plain; charset=utf-8", body: reason.into().into() }
    }
}

/// From a request's path, and its body if it is a POST.
type Answer = dyn Fn(&str, Option<&[u8]>) -> Reply + Send + Sync;

pub(super) struct Server {
    listener: TcpListener,
    pub address: SocketAddr,
}

impl Server {
    /// With no address: loopback, on the usual port or else on any free one.
    pub fn listen(address: Option<&str>) -> Result<Self> {
        let loopback = |port: u16| TcpListener::bind(("127.0.0.1", port));
        let bound = address
            .map_or_else(|| loopback(USUAL_PORT).or_else(|_| loopback(0)), TcpListener::bind);
        let ready = bound.and_then(|listener| {
            listener.set_nonblocking(true)?;
            Ok(Self { address: listener.local_addr()?, listener })
        });
        ready.map_err(|cause| {
            Error::input(format!("cannot listen on {}: {cause}", address.unwrap_or("127.0.0.1")))
                .help("give --listen HOST:PORT, as in 127.0.0.1:8972; port 0 takes any free one")
        })
    }

    /// Answers until the monitor is stopped.
    pub fn run(self, answer: Arc<Answer>, monitor: &Monitor) -> std::io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(MAX_AT_WORK)
            .build()?;
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
            while !monitor.is_stopped() {
                let next = async {
                    let place = places.clone().acquire_owned().await;
                    listener.accept().await.map(|(stream, _)| (stream, place))
                };
                match tokio::time::timeout(GLANCE, next).await {
                    Ok(Ok((stream, place))) => {
                        let conversation = converse(stream, self.address, answer.clone());
                        tokio::spawn(async move {
                            conversation.await;
                            drop(place);
                        });
                    }
                    Ok(Err(_)) => tokio::time::sleep(Duration::from_millis(50)).await,
                    Err(_) => {}
                }
            }
            Ok(())
        })
    }
}

/// Answers one client until it leaves.
async fn converse(stream: TcpStream, address: SocketAddr, answer: Arc<Answer>) {
    drop(stream.set_nodelay(true));
    let own = stream.local_addr().unwrap_or(address).ip();
    let service = hyper::service::service_fn(move |request| {
        let answer = answer.clone();
        async move { Ok::<_, Infallible>(response(reply(request, own, answer).await)) }
    });
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(MAX_HEAD_BYTES);
    // A client that hangs up is no concern of the others.
    drop(http.serve_connection(TokioIo::new(stream), service).await);
}

/// A name that another site controls could be pointed at this machine, so only `localhost` and the
/// address itself pass. The port is free, as a tunnel changes it. A browser names the asking page.
fn is_own(headers: &HeaderMap, own: IpAddr) -> bool {
    let hosts: Vec<&HeaderValue> = headers.get_all(header::HOST).iter().collect();
    let [host] = hosts[..] else { return false };
    let Ok(host) = host.to_str() else { return false };
    let names_us = |authority: Authority| {
        let address = authority.host().trim_matches(['[', ']']).parse::<IpAddr>();
        authority.host().eq_ignore_ascii_case("localhost")
            || address.is_ok_and(|address| address == own.to_canonical())
    };
    !host.contains('@')
        && host.parse().is_ok_and(names_us)
        && headers.get_all(header::ORIGIN).iter().all(|origin| *origin == format!("http://{host}"))
}

async fn reply(request: Request<Incoming>, own: IpAddr, answer: Arc<Answer>) -> Reply {
    let (head, body) = request.into_parts();
    if !is_own(&head.headers, own) || head.uri.authority().is_some() {
        return Reply::refusal(
            StatusCode::FORBIDDEN,
            "this server answers only its own page; open the address that it printed",
        );
    }
    let too_large = || {
        Reply::refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a request may have up to {MAX_BODY_BYTES} bytes"),
        )
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return too_large();
    }
    let body = match head.method {
        Method::GET | Method::HEAD => None,
        Method::POST => {
            match tokio::time::timeout(PATIENCE, Limited::new(body, MAX_BODY_BYTES).collect()).await
            {
                Ok(Ok(body)) => Some(body.to_bytes()),
                Ok(Err(_)) => return too_large(),
                Err(_) => {
                    return Reply::refusal(StatusCode::REQUEST_TIMEOUT, "the request did not end");
                }
            }
        }
        _ => return Reply::refusal(StatusCode::METHOD_NOT_ALLOWED, "use GET or POST"),
    };
    let work = tokio::task::spawn_blocking(move || answer(head.uri.path(), body.as_deref()));
    work.await.unwrap_or_else(|_| {
        Reply::refusal(
            StatusCode::INTERNAL_SERVER_ERROR,
            "the server failed; its terminal says why",
        )
    })
}

fn response(Reply { status, kind, body }: Reply) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::new(body));
    *response.status_mut() = status;
    for (name, value) in [
        ("content-type", kind),
        ("content-security-policy", POLICY),
        ("cross-origin-resource-policy", "same-origin"),
        ("x-content-type-options", "nosniff"),
        ("cache-control", "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}
