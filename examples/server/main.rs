//! A pool under tokio: tasks await plugins that run on worker threads.

use std::time::Duration;

use tclave::{Error, LoadOptions, Pool};
use tokio::time::timeout;

/// Uses `try_call`, since `call` would block the runtime's thread on a full queue.
async fn describe(pool: Pool, number: u64) -> Result<String, Error> {
    let factors: Vec<u64> = pool.try_call("primes", "factors", (number,))?.await?;
    let numeral: String = pool.try_call("romans", "numeral", (number,))?.await?;
    Ok(format!(
        "{number} is {numeral}, with the factors {factors:?}"
    ))
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = Pool::new(2, |_| ())?;
    let options = LoadOptions::new().time(Duration::from_secs(60));
    for (_, loaded) in pool
        .load_all(
            concat!(env!("CARGO_MANIFEST_DIR"), "/server/plugins"),
            &options,
        )
        .await?
    {
        loaded?;
    }

    let requests = [360, 1988, 5000].map(|number| tokio::spawn(describe(pool.clone(), number)));
    for request in requests {
        println!(
            "{}",
            request
                .await?
                .unwrap_or_else(|error| format!("refused: {error}"))
        );
    }

    let mut slow = pool.try_call::<Vec<u64>>("primes", "factors", ((1_u64 << 61) - 1,))?;
    if timeout(Duration::from_millis(50), &mut slow).await.is_err() {
        slow.cancel();
        if let Err(error) = slow.await {
            println!("a slow request was given up: {:?}", error.kind());
        }
    }
    println!("{}", describe(pool, 42).await?);
    Ok(())
}
