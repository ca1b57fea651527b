//! How much faster CPU-bound plugins are on two workers than on one.
//!
//! `cargo bench -p integration-tests --bench workers`

use std::time::{Duration, Instant};

use tclave::{Error, LoadOptions, Pool};

const PLUGINS: usize = 8;
const MAIN: &str = "proc fib {n} { expr {$n < 2 ? $n : [fib [expr {$n - 1}]] + [fib [expr {$n - 2}]]} }";

/// The fastest of several events, to each of which every plugin does the same work.
fn fastest(folder: &std::path::Path, workers: usize) -> Result<Duration, Error> {
    let pool = Pool::new(workers, |_| ())?;
    pool.load_all(folder, &LoadOptions::new().time(Duration::from_secs(60))).wait()?;
    (0..20).try_fold(Duration::MAX, |best, _| {
        let start = Instant::now();
        let report = pool.emit::<i64>("work", (25,)).wait()?;
        assert_eq!(report.iter().filter(|(_, result)| *result == Ok(75_025)).count(), PLUGINS);
        Ok(best.min(start.elapsed()))
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    for name in (0..PLUGINS).map(|number| format!("p{number}")) {
        let (plugin, manifest) =
            (folder.path().join(&name), format!("name = '{name}'\nversion = '1.0.0'\nhooks.work = 'fib'"));
        std::fs::create_dir(&plugin)?;
        std::fs::write(plugin.join("plugin.toml"), manifest)?;
        std::fs::write(plugin.join("main.tcl"), MAIN)?;
    }
    let (one, two) = (fastest(folder.path(), 1)?, fastest(folder.path(), 2)?);
    println!("one worker {one:.1?}, two workers {two:.1?}: {:.2} times as fast", one.div_duration_f64(two));
    Ok(())
}
