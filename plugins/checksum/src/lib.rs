//! A running CRC-32, for data that arrives in pieces. Each interpreter has a sum of its own.

use std::cell::Cell;
use std::ffi::CStr;

use tclave_plugin::{Call, Plugin, Result, Setup, Value};

const POLYNOMIAL: u32 = 0xedb8_8320;

struct Checksum {
    table: [u32; 256],
    sum: Cell<u32>,
}

impl Checksum {
    /// Takes in more bytes, and gives the sum so far.
    fn update<'a>(&self, call: &'a Call) -> Result<Value<'a>> {
        let [data] = call.arguments("data")?;
        let mut state = !self.sum.get();
        for block in data.as_bytes()?.chunks(1 << 16) {
            call.check()?;
            state = block.iter().fold(state, |state, byte| {
                self.table[usize::from(state as u8 ^ byte)] ^ (state >> 8)
            });
        }
        self.sum.set(!state);
        Ok(call.int(self.sum.get().into()))
    }

    /// Gives the sum in hexadecimal, and starts anew.
    fn finish<'a>(&self, call: &'a Call) -> Result<Value<'a>> {
        let [] = call.arguments("")?;
        Ok(call.string(&format!("{:08x}", self.sum.take())))
    }
}

impl Plugin for Checksum {
    const NAME: &CStr = c"checksum";

    fn new(setup: &Setup<'_, Self>) -> Result<Self> {
        setup.command("crc32_update", Self::update)?;
        setup.command("crc32_finish", Self::finish)?;
        let entry = |byte| (0..8).fold(byte as u32, |sum, _| (sum >> 1) ^ ((sum & 1) * POLYNOMIAL));
        Ok(Self {
            table: std::array::from_fn(entry),
            sum: Cell::new(0),
        })
    }
}

tclave_plugin::export!(Checksum);
