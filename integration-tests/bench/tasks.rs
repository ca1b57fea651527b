//! What tasks cost: many that wait at once, beside mlua's async functions, and a short call among
//! plugins that spin.
//!
//! `cargo bench -p integration-tests --features lua --bench tasks`

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use tclave::{Host, LoadOptions};
use tokio::task::{LocalSet, spawn_local};
use tokio::time::sleep;

const CALLS: usize = 10_000;
const SERVICE_TIME: Duration = Duration::from_millis(50);
const SPINNERS: usize = 8;
const SAMPLES: usize = 2000;

type Outcome = Result<(), Box<dyn Error>>;

/// A line of this process's status, in KiB.
fn status(key: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix(key));
    let number = line.and_then(|line| line.split_whitespace().next()?.parse().ok());
    number.unwrap_or(f64::NAN)
}

fn load(host: &Host, parent: &Path, name: &str) -> Outcome {
    let folder = parent.join(name);
    let manifest = format!(
        "name = '{name}'\nversion = '1'\nexports = ['work', 'add', 'spin']\nneeds = ['fetch']\nconcurrent = true"
    );
    let main = "
        proc work {n} { expr {[fetch $n] + 1} }
        proc add {a b} { expr {$a + $b} }
        proc spin {} { while 1 {} }";
    std::fs::create_dir(&folder)?;
    std::fs::write(folder.join("plugin.toml"), manifest)?;
    std::fs::write(folder.join("main.tcl"), main)?;
    let options = LoadOptions::new().memory(1 << 30).queue(CALLS);
    host.load_with(folder, &options.time(Duration::from_secs(600)))?;
    Ok(())
}

static WAITING: AtomicUsize = AtomicUsize::new(0);
static MOST_WAITING: AtomicUsize = AtomicUsize::new(0);

async fn fetch(number: usize) -> usize {
    MOST_WAITING.fetch_max(WAITING.fetch_add(1, Relaxed) + 1, Relaxed);
    sleep(SERVICE_TIME).await;
    WAITING.fetch_sub(1, Relaxed);
    number
}

/// Spawns all the calls at once, and prints the time until the last has ended and the peak memory.
async fn waiting<F: Future<Output = usize> + 'static>(
    name: &str,
    call: impl Fn(usize) -> F,
) -> Outcome {
    let before = status("VmRSS:");
    let start = Instant::now();
    let calls: Vec<_> = (0..CALLS).map(|n| spawn_local(call(n))).collect();
    for (number, call) in calls.into_iter().enumerate() {
        assert_eq!(call.await?, number + 1);
    }
    let milliseconds = start.elapsed().as_secs_f64() * 1e3;
    // The first calls may end before the last begin, so the peak is shared among fewer.
    let most = MOST_WAITING.load(Relaxed);
    let each = (status("VmHWM:") - before) / most as f64;
    println!(
        "{name:<8}{milliseconds:>8.0} ms in all{each:>8.1} KiB resident for each of {most} waiting at once"
    );
    Ok(())
}

async fn waiting_in_tclave(folder: &Path) -> Outcome {
    let host = Host::new();
    host.async_service("fetch", fetch);
    load(&host, folder, "p")?;
    let call = |number| {
        let call = host.call_async("p", "work", (number,));
        async { call.await.unwrap() }
    };
    waiting("Tclave", call).await
}

async fn waiting_in_lua() -> Outcome {
    let lua = mlua::Lua::new();
    let service = lua.create_async_function(|_, n| async move { Ok(fetch(n).await) })?;
    lua.globals().set("fetch", service)?;
    let work: mlua::Function = lua.load("function(n) return fetch(n) + 1 end").eval()?;
    let call = |number| {
        let call = work.call_async(number);
        async { call.await.unwrap() }
    };
    waiting("mlua", call).await
}

/// Calls arrive from another thread, as requests do, and each is timed from when it was sent.
async fn beside_spinners(folder: &Path) -> Outcome {
    let host = Host::new();
    host.async_service("fetch", fetch);
    load(&host, folder, "good")?;
    for name in (0..SPINNERS).map(|number| format!("bad{number}")) {
        load(&host, folder, &name)?;
        spawn_local(host.call_async::<()>(&name, "spin", ()));
    }
    sleep(Duration::from_millis(100)).await;
    let (sender, mut arrivals) = tokio::sync::mpsc::unbounded_channel();
    std::thread::spawn(move || {
        let mut random = fastrand::Rng::with_seed(14);
        for _ in 0..SAMPLES {
            std::thread::sleep(Duration::from_micros(random.u64(..4000)));
            sender.send(Instant::now()).unwrap();
        }
    });
    let client = spawn_local(async move {
        let mut times = Vec::new();
        while let Some(sent) = arrivals.recv().await {
            assert_eq!(host.call_async("good", "add", (1, 2)).await, Ok(3));
            times.push(sent.elapsed());
        }
        times
    });
    let mut times = client.await?;
    times.sort();
    let at = |percent: usize| times[(SAMPLES - 1) * percent / 100].as_secs_f64() * 1e3;
    println!(
        "A short call beside {SPINNERS} plugins that spin: median {:.1} ms, 99th percentile {:.1} ms, longest {:.1} ms",
        at(50),
        at(99),
        at(100)
    );
    Ok(())
}

async fn one_after_another(folder: &Path) -> Outcome {
    const COUNT: u32 = 200_000;
    let host = Host::new();
    host.async_service("fetch", fetch);
    load(&host, folder, "p")?;
    let add = host.prepare("p", "add")?;
    let start = Instant::now();
    for number in 0..COUNT {
        add.call::<u32>((number, 1))?;
    }
    let blocking = start.elapsed() / COUNT;
    let start = Instant::now();
    for number in 0..COUNT {
        add.call_async::<u32>((number, 1)).await?;
    }
    let task = start.elapsed() / COUNT;
    println!("A call that never waits: {blocking:?} blocking, {task:?} as a task");
    Ok(())
}

/// Each part runs in a process of its own, so that its peak memory is its own.
fn main() -> Outcome {
    const PARTS: [&str; 4] = ["tclave", "lua", "latency", "overhead"];
    let Some(part) = std::env::args().find(|arg| PARTS.contains(&&**arg)) else {
        println!("{CALLS} calls that each await a service of {SERVICE_TIME:?}, on one thread");
        for part in PARTS {
            let status = Command::new(std::env::current_exe()?).arg(part).status()?;
            assert!(status.success(), "{part} ended with {status}");
        }
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()?;
    LocalSet::new().block_on(&runtime, async {
        match &*part {
            "tclave" => waiting_in_tclave(folder.path()).await,
            "lua" => waiting_in_lua().await,
            "latency" => beside_spinners(folder.path()).await,
            _ => one_after_another(folder.path()).await,
        }
    })
}
