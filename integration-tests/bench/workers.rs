//! How much faster CPU-bound plugins are on two workers than on one.
//!
//! `cargo bench -p integration-tests --bench workers`

use std::time::{Duration, Instant};

use tclave::{Error, LoadOptions, Pool};

const PLUGINS: usize = 8;
const ROUNDS: usize = 41;
const MAIN: &str =
    "proc fib {n} { expr {$n < 2 ? $n : [fib [expr {$n - 1}]] + [fib [expr {$n - 2}]]} }";

fn pool(folder: &std::path::Path, workers: usize) -> Result<Pool, Error> {
    let pool = Pool::new(workers, |_| ())?;
    pool.load_all(folder, &LoadOptions::new().time(Duration::from_secs(60)))
        .wait()?;
    Ok(pool)
}

/// The time of one event, to which every plugin does the same work.
fn event(pool: &Pool) -> Result<Duration, Error> {
    let start = Instant::now();
    let report = pool.emit::<i64>("work", (25,)).wait()?;
    assert_eq!(
        report
            .iter()
            .filter(|(_, result)| *result == Ok(75_025))
            .count(),
        PLUGINS
    );
    Ok(start.elapsed())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    for name in (0..PLUGINS).map(|number| format!("p{number}")) {
        let plugin = folder.path().join(&name);
        let manifest = format!("name = '{name}'\nversion = '1.0.0'\nhooks.work = 'fib'");
        std::fs::create_dir(&plugin)?;
        std::fs::write(plugin.join("plugin.toml"), manifest)?;
        std::fs::write(plugin.join("main.tcl"), MAIN)?;
    }
    let pools = [pool(folder.path(), 1)?, pool(folder.path(), 2)?];
    // The pools take turns, so that a change in the machine's speed falls on both.
    let mut rounds = (0..ROUNDS)
        .map(|_| Ok((event(&pools[0])?, event(&pools[1])?)))
        .collect::<Result<Vec<_>, Error>>()?;
    let ratio = |&(one, two): &(Duration, Duration)| one.div_duration_f64(two);
    rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let median @ (one, two) = rounds[ROUNDS / 2];
    println!(
        "one worker {one:.1?}, two workers {two:.1?}: {:.2} times as fast",
        ratio(&median)
    );
    Ok(())
}
