//! Global variables that follow variables of C's.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_long, c_ulong};
use std::rc::{Rc, Weak};

use tclave_core::embed::VarListener;
use tclave_core::{Exception, Interp, Number, Result, Value, VarEvent, VarOps};

use super::GLOBAL_ONLY;
use crate::ffi::{Data, Str, with_bytes};
use crate::interp::{CInterp, status};
use crate::util::memory;

const READ_ONLY: c_int = 0x80;

/// A type that a variable of C's can have.
struct LinkType {
    /// What the error for a bad value calls it.
    name: &'static str,
    load: unsafe fn(Data) -> Value,
    store: unsafe fn(Data, &Value) -> Option<()>,
}

/// An entry field holds text such as `-` or `0x` on its way to a number, which is therefore allowed.
fn number_in(value: &Value) -> Option<Number<'_>> {
    let partial = || match &*value.text().ok()?.to_ascii_lowercase() {
        "+" => Some(Number::Int(1)),
        "" | "-" | "0x" | "0b" | "0o" => Some(Number::Int(0)),
        _ => None,
    };
    value.number().ok()?.or_else(partial)
}

fn real_in(value: &Value) -> Option<f64> {
    let partial = || match value.text().ok()?.trim_end_matches(['+', '-']) {
        "." => Some(0.0),
        text => text.strip_suffix(['e', 'E'])?.parse().ok(),
    };
    number_in(value)
        .map(Number::to_f64)
        .or_else(partial)
        .filter(|number| !number.is_nan())
}

macro_rules! integer {
    ($name:literal, $type:ty, $least:expr) => {
        integer!($name, $type, $least, <$type>::MAX)
    };
    ($name:literal, $type:ty, $least:expr, $most:expr) => {
        LinkType {
            name: $name,
            // SAFETY: C has linked a variable of this type.
            load: |address| unsafe { address.cast::<$type>().read() }.into(),
            store: |address, value| {
                let number = match number_in(value)? {
                    Number::Int(number) => number.into(),
                    Number::Big(number) => i128::try_from(number).ok()?,
                    Number::Double(_) => return None,
                };
                let is_in_range = (i128::from($least)..=i128::from($most)).contains(&number);
                // SAFETY: As above.
                is_in_range.then(|| unsafe { address.cast::<$type>().write(number as $type) })
            },
        }
    };
}

unsafe fn store_string(address: Data, value: &Value) -> Option<()> {
    let old = address
        .cast::<*mut u8>()
        .replace(with_bytes(value, memory::copy_string));
    memory::Tcl_Free(old.cast());
    Some(())
}

/// By the numbers of `TCL_LINK_INT` and the rest, less one.
#[expect(
    clippy::undocumented_unsafe_blocks,
    reason = "in each, C has linked a variable of that type"
)]
static TYPES: [LinkType; 14] = [
    integer!("integer", i32, i32::MIN, u32::MAX),
    LinkType {
        name: "real",
        load: |address| unsafe { address.cast::<f64>().read() }.into(),
        store: |address, value| real_in(value).map(|it| unsafe { address.cast::<f64>().write(it) }),
    },
    LinkType {
        name: "boolean",
        load: |address| (unsafe { address.cast::<c_int>().read() } != 0).into(),
        store: |address, value| {
            value
                .as_bool()
                .ok()
                .map(|it| unsafe { address.cast::<c_int>().write(it.into()) })
        },
    },
    LinkType {
        name: "string",
        load: |address| {
            unsafe { address.cast::<Str>().read() }
                .given()
                .map_or("NULL".into(), Str::value)
        },
        store: store_string,
    },
    integer!("integer", i64, i64::MIN, u64::MAX),
    integer!("char", i8, i8::MIN),
    integer!("unsigned char", u8, 0),
    integer!("short", i16, i16::MIN),
    integer!("unsigned short", u16, 0),
    integer!("unsigned int", u32, 0),
    integer!("long", c_long, c_long::MIN),
    integer!("unsigned long", c_ulong, 0),
    LinkType {
        name: "float",
        load: |address| f64::from(unsafe { address.cast::<f32>().read() }).into(),
        store: |address, value| {
            let number = real_in(value).filter(|it| it.abs() <= f32::MAX.into())?;
            unsafe { address.cast::<f32>().write(number as f32) };
            Some(())
        },
    },
    integer!("unsigned wide int", u64, i64::MIN),
];

struct Link {
    this: Weak<Link>,
    name: Value,
    address: Data,
    kind: &'static LinkType,
    is_read_only: bool,
    /// What C's variable held when the two last agreed.
    last: RefCell<Value>,
    is_updating: Cell<bool>,
}

impl Link {
    fn load(&self) -> Value {
        // SAFETY: C keeps its variable for as long as it is linked.
        unsafe { (self.kind.load)(self.address) }
    }

    /// Copies C's variable to Tcl's.
    fn update(&self, interp: &Interp) -> Result<()> {
        self.last.replace(self.load());
        let was_updating = self.is_updating.replace(true);
        let set = interp.set_var(&self.name, self.load());
        self.is_updating.set(was_updating);
        set.map(drop)
    }

    fn attach(&self, interp: &Interp) -> Result<()> {
        self.update(interp)?;
        let ops = VarOps::READ | VarOps::WRITE | VarOps::UNSET;
        self.this.upgrade().map_or(Ok(()), |this| {
            interp.add_var_listener(&self.name, ops, this)
        })
    }

    fn accept(&self, interp: &Interp) -> Result<()> {
        let value = interp.get_var(&self.name)?;
        // SAFETY: As in `load`.
        if !self.is_read_only && unsafe { (self.kind.store)(self.address, &value) }.is_some() {
            self.last.replace(self.load());
            return Ok(());
        }
        self.update(interp)?;
        Err(Exception::error(match self.is_read_only {
            true => "linked variable is read-only".into(),
            false => format!("variable must have {} value", self.kind.name),
        }))
    }
}

impl VarListener for Link {
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        interp.at_global_level(|| match event.op {
            _ if self.is_updating.get() || interp.is_deleted() => Ok(()),
            VarOps::UNSET => self.attach(interp),
            VarOps::WRITE => self.accept(interp),
            _ if self.load().equals(&self.last.borrow().clone())? => Ok(()),
            _ => self.update(interp),
        })
    }
}

fn with_link(
    interp: &CInterp,
    name: Str,
    work: impl FnOnce(&Value, Option<Rc<Link>>) -> Result<()>,
) -> Result<()> {
    interp.with_variable(name.value(), None, GLOBAL_ONLY, |name| {
        let mut listeners = interp.var_listeners(name)?.into_iter();
        work(
            name,
            listeners.find_map(|it| (it as Rc<dyn Any>).downcast().ok()),
        )
    })
}

pub unsafe extern "C" fn Tcl_LinkVar(
    interp: &CInterp,
    name: Str,
    address: Data,
    kind: c_int,
) -> c_int {
    let linked = with_link(interp, name, |name, old| {
        if old.is_some() {
            return Err(Exception::error(format!(
                "variable '{name}' is already linked"
            )));
        }
        let known = TYPES.get(((kind & !READ_ONLY) as usize).wrapping_sub(1));
        let known = known
            .ok_or_else(|| Exception::error(format!("bad type {kind} for linked variable")))?;
        let link = Rc::new_cyclic(|this| Link {
            this: this.clone(),
            name: name.clone(),
            address,
            kind: known,
            is_read_only: kind & READ_ONLY != 0,
            last: RefCell::default(),
            is_updating: Cell::new(false),
        });
        link.attach(interp)
    });
    status(Some(interp), linked)
}

pub extern "C" fn Tcl_UnlinkVar(interp: &CInterp, name: Str) {
    status(
        None,
        with_link(interp, name, |name, link| {
            link.map_or(Ok(()), |link| {
                interp.remove_var_listener(name, &(link as _))
            })
        }),
    );
}

pub extern "C" fn Tcl_UpdateLinkedVar(interp: &CInterp, name: Str) {
    status(
        None,
        with_link(interp, name, |_, link| {
            link.map_or(Ok(()), |link| link.update(interp))
        }),
    );
}
