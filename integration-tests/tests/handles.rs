//! Handles: the application's objects in a plugin's hands.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;
use tclave::doctest::block_on;
use tclave::{ErrorKind, Handle, Host, Limit, Pool, Rest, Tcl};
use tempfile::TempDir;

use crate::fixture::{self, patient};

#[derive(Default)]
struct Order {
    prices: Vec<u32>,
    /// Its count of references shows whether the order has been dropped.
    _witness: Arc<()>,
}

impl Order {
    fn total(&self) -> u32 {
        self.prices.iter().sum()
    }

    fn add(&mut self, price: u32) {
        self.prices.push(price);
    }
}

struct Ticket;

#[derive(Serialize)]
struct Invoice {
    number: &'static str,
    orders: Vec<Handle<Order>>,
}

const MANIFEST: &str = "needs = ['order', 'sum', 'ticket']\nhooks = { placed = 'total' }";
const MAIN: &str = "proc total {order} { $order total }";

fn offer(host: &Host, witness: &Arc<()>) {
    let witness = witness.clone();
    host.service("order", move |Rest(prices): Rest<u32>| {
        let _witness = witness.clone();
        Handle::new(Order { prices, _witness })
    });
    host.service("sum", |orders: Vec<Handle<Order>>| {
        let totals = orders.iter().map(|order| order.with(Order::total));
        totals.sum::<Result<u32, _>>()
    });
    host.service("ticket", |bytes: usize| Handle::with_size(Ticket, bytes));
    host.methods::<Order>()
        .method("total", Order::total)
        .method_mut("add", Order::add)
        .method_mut("merge", |order: &mut Order, other: Handle<Order>| {
            other.with(|other| order.prices.extend(&other.prices))
        })
        .method("copy", |order: &Order| {
            let prices = order.prices.clone();
            Handle::new(Order {
                prices,
                ..Order::default()
            })
        })
        .method_mut("crash", |_: &mut Order| -> () { panic!("out of stock") });
}

/// The plugins `p` and `q`, with 1 MiB each.
struct Shop {
    host: Host,
    witness: Arc<()>,
    _folder: TempDir,
}

impl Shop {
    fn new() -> Self {
        let host = Host::new();
        let witness = Arc::default();
        offer(&host, &witness);
        let folder = tempfile::tempdir().unwrap();
        for name in ["p", "q"] {
            let plugin = fixture::plugin(&folder, name, MANIFEST, MAIN);
            host.load_with(plugin, &patient().memory(1 << 20)).unwrap();
        }
        Self {
            host,
            witness,
            _folder: folder,
        }
    }

    fn run(&self, plugin: &str, script: &str) -> String {
        let result = self.host.call(plugin, "run", (script,));
        result.unwrap_or_else(|error| format!("error: {}", error.message()))
    }

    fn live_orders(&self) -> usize {
        Arc::strong_count(&self.witness) - 2
    }
}

#[test]
fn a_handle_crosses_as_a_result_and_as_an_argument() {
    let shop = Shop::new();
    let script = "set a [order 1 2]; set b [$a copy]; $b add 4; $a merge $b
                  namespace eval inner { list [$::a total] [sum [list $::a $::b]] }";
    assert_eq!(shop.run("p", script), "10 17");
}

#[test]
fn misuse_is_an_ordinary_error() {
    let shop = Shop::new();
    let name = shop.run("p", "set a [order 1]");
    for (script, message) in [
        ("$a", "wrong # args: should be \"@ method ?arg ...?\""),
        ("$a add", "wrong # args: should be \"@ add arg\""),
        ("$a release now", "wrong # args: should be \"@ release\""),
        (
            "$a add x",
            "bad argument 1 to \"add\": expected integer but got \"x\"",
        ),
        (
            "$a tot",
            "unknown method \"tot\": must be add, copy, crash, merge, release or total",
        ),
        ("$a merge $a", "the Order is in use"),
        (
            "$a merge [ticket 0]",
            "bad argument 1 to \"merge\": the handle is not of type Order",
        ),
        (
            "$a merge x",
            "bad argument 1 to \"merge\": plugin \"p\" has no handle \"x\"",
        ),
        ("$a crash", "callback panicked: out of stock"),
    ] {
        assert_eq!(
            shop.run("p", script),
            format!("error: {}", message.replace('@', &name))
        );
    }
    assert_eq!(shop.run("p", "$a add 1; $a total"), "2");
}

#[test]
fn a_stale_or_foreign_name_is_never_another_object() {
    let shop = Shop::new();
    let assert_refused = |plugin, name: &str| {
        let script = format!("order 5; list [catch {{{name} total}}] [catch {{sum {name}}}]");
        assert_eq!(shop.run(plugin, &script), "1 1");
    };
    let first = shop.run("p", "order 1");
    assert_refused("q", &first);
    shop.host.reload("p").unwrap();
    assert_refused("p", &first);
    let released = shop.run("p", "set a [order 1]; $a release; set a");
    assert_refused("p", &released);
}

#[test]
fn an_object_lives_until_it_is_released_or_its_plugin_goes() {
    let shop = Shop::new();
    shop.run(
        "p",
        "set a [order]; set b [order]; rename [order] ::kept::c; order",
    );
    shop.run("q", "order");
    assert_eq!(shop.live_orders(), 5);
    assert_eq!(
        shop.run("p", "$a release; rename $b {}; namespace delete kept"),
        ""
    );
    assert_eq!(shop.live_orders(), 2);
    shop.host.reload("p").unwrap();
    assert_eq!(shop.live_orders(), 1);
    shop.host.unload("q").unwrap();
    assert_eq!(shop.live_orders(), 0);
}

#[test]
fn a_plugin_pays_for_the_handles_that_it_holds() {
    let shop = Shop::new();
    let churn = "for {set i 0} {$i < 5000} {incr i} { [ticket 600000] release }";
    assert_eq!(shop.run("p", churn), "");
    for (plugin, script) in [
        ("p", "ticket 600000; ticket 600000"),
        ("q", "while 1 order"),
    ] {
        let error = shop.host.call::<()>(plugin, "run", (script,)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Memory));
    }
    assert!((100..4000).contains(&shop.live_orders()));
}

#[test]
fn an_object_keeps_its_name_in_one_plugin() {
    let shop = Shop::new();
    let order = Handle::new(Order::default());
    let name = |plugin| {
        shop.host
            .call::<String>(plugin, "run", (("format", &order),))
            .unwrap()
    };
    assert_eq!(name("p"), name("p"));
    assert_ne!(name("p"), name("q"));
}

#[test]
fn a_lent_object_is_out_of_reach_after_the_call() {
    let shop = Shop::new();
    let mut order = Order::default();
    let kept = Handle::lend(&mut order, |handle| {
        shop.host
            .call::<()>("p", "run", (("set", "lent", &handle),))
            .unwrap();
        assert_eq!(shop.run("p", "$lent add 3; sum $lent"), "3");
        handle
    });
    assert_eq!(order.prices, [3]);
    assert_eq!(
        kept.with(Order::total).unwrap_err().kind(),
        ErrorKind::Deleted
    );
    assert_eq!(
        shop.run("p", "$lent total"),
        "error: the Order was lent for a call that has ended"
    );
    assert_eq!(shop.run("p", "catch {sum $lent}"), "1");

    let refusal = Handle::lend_ref(&order, |handle| {
        assert_eq!(shop.host.emit::<u32>("placed", (&handle,))[1].1, Ok(3));
        shop.host
            .call::<()>("p", "run", ((handle, "add", 1),))
            .unwrap_err()
    });
    assert_eq!(refusal.message(), "the Order was lent only for reading");
}

#[test]
fn expired_loans_do_not_pile_up() {
    let shop = Shop::new();
    let mut order = Order::default();
    for _ in 0..5000 {
        let add = |handle| shop.host.call::<()>("p", "run", ((handle, "add", 1),));
        Handle::lend(&mut order, add).unwrap();
    }
    assert_eq!(order.total(), 5000);
    assert_eq!(shop.run("p", "llength [info commands Order*]"), "1");
}

#[test]
fn handles_reach_tasks_and_come_from_asynchronous_services() {
    let shop = Shop::new();
    let order = Handle::new(Order {
        prices: vec![7],
        ..Order::default()
    });
    let invoice = Invoice {
        number: "007",
        orders: vec![order.clone()],
    };
    let keyed = BTreeMap::from([("invoice", invoice)]);
    shop.host
        .async_service("ticket", |order: Handle<Order>| async {
            (order, Handle::new(Ticket))
        });
    block_on(async {
        let totals = shop
            .host
            .emit_async::<u32>("placed", (&order,))
            .await
            .unwrap();
        assert_eq!(totals, [("p".into(), Ok(7)), ("q".into(), Ok(7))]);
        let body = "lassign [ticket [dict get $it invoice orders]] order ticket; $ticket release
                    list [dict get $it invoice number] [$order total]";
        let call = shop
            .host
            .call_async("p", "run", (("apply", ("it", body), keyed),));
        assert_eq!(call.await, Ok(serde_json::json!(["007", 7])));
    });
}

#[test]
fn a_pools_workers_take_turns_with_one_object() {
    let folder = tempfile::tempdir().unwrap();
    let names = ["p", "q"];
    for name in names {
        fixture::plugin(&folder, name, MANIFEST, MAIN);
    }
    let pool = Pool::new(2, |host| offer(host, &Arc::default())).unwrap();
    pool.load_all(&folder, &patient()).wait().unwrap();
    let mut order = Order::default();
    Handle::lend(&mut order, |handle| {
        let fill = (
            "order",
            "for {set i 0} {$i < 2000} {incr i} { $order add 1 }",
        );
        let replies =
            names.map(|name| pool.call::<()>(name, "run", (("apply", fill, handle.clone()),)));
        replies.into_iter().for_each(|reply| reply.wait().unwrap());
    });
    assert_eq!(order.total(), 4000);
}

#[test]
fn a_limit_ends_the_wait_for_an_object_that_another_thread_holds() {
    crate::fixture::with_enough_time(|time| {
        let folder = tempfile::tempdir().unwrap();
        let pool = Pool::new(1, |host| offer(host, &Arc::default())).unwrap();
        let options = patient().time(time);
        pool.load(fixture::plugin(&folder, "p", MANIFEST, MAIN), &options)
            .wait()
            .unwrap();
        let order = Handle::new(Order::default());
        let total = || {
            pool.call::<u32>("p", "run", (("total", order.clone()),))
                .wait()
        };
        let refusal = order.with(|_| total()).unwrap().unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Limit(Limit::Time));
        assert_eq!(total(), Ok(0));
    });
}

#[test]
fn a_handle_goes_only_between_the_application_and_a_plugin() {
    let handle = Handle::new(Ticket);
    let expected = "a handle can be given only to a plugin";
    assert_eq!(
        serde_json::to_string(&handle).unwrap_err().to_string(),
        expected
    );
    assert!(
        tclave::to_value(&handle)
            .unwrap_err()
            .message()
            .ends_with(expected)
    );
    let shop = Shop::new();
    let result = shop.host.call::<Handle<Order>>("p", "run", ("order",));
    assert_eq!(result.unwrap_err().kind(), ErrorKind::Conversion);
}

#[test]
fn the_plugin_command_gives_out_handles_with_chosen_methods() {
    let folder = tempfile::tempdir().unwrap();
    let main = "set early [cart]";
    let plugin = fixture::plugin(&folder, "p", "needs = ['cart', 'checkout']", main);
    let tcl = Tcl::new();
    tclave::install_plugin_command(&tcl).unwrap();
    tcl.set_var(&"folder".into(), plugin.to_str().unwrap().into())
        .unwrap();
    let setup = "
        oo::class create Cart {
            method add {item} { my variable items; lappend items $item }
            method items {} { my variable items; return $items }
        }
        plugin service cart {apply {{name} { plugin handle create $name [Cart new] add }}}
        plugin service checkout {apply {{name handle} { [plugin handle prefix $name $handle] items }}}
        plugin load $folder -time 600s
        proc run {script} { plugin cal p run $script }";
    tcl.eval(setup).unwrap();
    for (script, expected) in [
        (
            "run {$early add tea; $early add jam; checkout $early}",
            "tea jam",
        ),
        (
            "run {$early destroy}",
            "error: unknown method \"destroy\": must be add or release",
        ),
        (
            "run {checkout x}",
            "error: plugin \"p\" has no handle \"x\"",
        ),
        (
            "set h [plugin handle create p string length]; run [list $h length four]",
            "4",
        ),
        (
            "plugin handle release p $h; run [list info commands $h]",
            "",
        ),
        (
            "plugin handle create absent list {}",
            "error: no plugin \"absent\" is loaded",
        ),
        (
            "plugin handle prefix p",
            "error: wrong # args: should be \"plugin handle prefix name handle\"",
        ),
    ] {
        assert_eq!(fixture::eval(&tcl, script), expected);
    }
}
