//! An HTTP server whose pages are plugins. They run on a pool, and await a store on tokio.
//!
//! `cargo run --example server [ADDRESS]`, and then `curl localhost:3000/shop/total/tea/cup`.

use std::error::Error;
use std::time::Duration;

use axum::Router;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::routing::get;
use tclave::{ErrorKind, Limit, LoadOptions, Pool};
use tokio::net::TcpListener;
use tokio::runtime::Handle;

const PLUGINS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/server/plugins");

/// Stands for a query to a database.
async fn price_of(article: String) -> Result<u32, String> {
    tokio::time::sleep(Duration::from_millis(50)).await;
    match &*article {
        "tea" => Ok(350),
        "cup" => Ok(900),
        _ => Err(format!("there is no article \"{article}\"")),
    }
}

/// `/PLUGIN/EXPORT/ARG/...` calls an export. If the client leaves, the task is cancelled.
async fn page(
    State(pool): State<Pool>,
    Path((plugin, export, args)): Path<(String, String, String)>,
) -> Result<String, (StatusCode, String)> {
    let args: Vec<String> = args.split('/').map(String::from).collect();
    let answer = pool.call_async(&plugin, &export, args).await;
    answer.map_err(|error| {
        let status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Script => StatusCode::BAD_REQUEST,
            ErrorKind::Limit(Limit::Time | Limit::Wait) => StatusCode::GATEWAY_TIMEOUT,
            _ => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, error.message().into())
    })
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let runtime = Handle::current();
    let pool = Pool::new(2, move |host| {
        let runtime = runtime.clone();
        host.set_async_context(move |work| {
            let _guard = runtime.enter();
            work();
        });
        host.async_service("price", price_of);
    })?;
    for (_, loaded) in pool.load_all_async(PLUGINS, &LoadOptions::new()).await? {
        loaded?;
    }

    let address = std::env::args().nth(1);
    let listener = TcpListener::bind(address.as_deref().unwrap_or("127.0.0.1:3000")).await?;
    println!("listening on {}", listener.local_addr()?);
    let routes = Router::new().route("/{plugin}/{export}/{*args}", get(page));
    Ok(axum::serve(listener, routes.with_state(pool)).await?)
}
