//! The gzip header of RFC 1952, as a dictionary.

use crate::encoding::Encoding;
use crate::value::Buffer;
use crate::{Result, Value, keyword};

/// How much of a stream is kept in order to read its header.
pub(super) const LONGEST: usize = 128 << 10;

const IS_TEXT: u8 = 1;
const HAS_CHECKSUM: u8 = 2;
const HAS_EXTRA: u8 = 4;
const TEXT_FIELDS: [(&str, u8); 2] = [("filename", 8), ("comment", 16)];

const UNIX: i32 = 3;
const UNKNOWN_SYSTEM: u8 = 255;

pub(super) fn write(fields: &Value, level: Option<i32>) -> Result<Buffer<u8>> {
    let fields = fields.as_dict()?;
    let field = |name: &str| fields.get(&name.into());
    let mut flags = 0;
    if field("type")
        .map(|kind| keyword::exact(kind, "type", &["binary", "text"]))
        .transpose()?
        == Some("text")
    {
        flags |= IS_TEXT;
    }
    let has_checksum = field("crc").map_or(Ok(false), Value::as_bool)?;
    let [t0, t1, t2, t3] = (field("time").map_or(Ok(0), Value::as_int)? as u32).to_le_bytes();
    let effort = match level {
        Some(9) => 2,
        Some(0 | 1) => 4,
        _ => 0,
    };
    let system =
        field("os").map_or(Ok(if fields.is_empty() { UNIX } else { 0 }), Value::as_i32)? as u8;
    let mut bytes = Buffer::collect([0x1f, 0x8b, 8, 0, t0, t1, t2, t3, effort, system])?;
    for (name, flag) in TEXT_FIELDS {
        if let Some(text) = field(name) {
            flags |= flag;
            bytes.extend(
                Encoding::LATIN1
                    .encode(&text.text()?)?
                    .iter()
                    .copied()
                    .filter(|&byte| byte != 0)
                    .chain([0]),
            )?;
        }
    }
    bytes[3] = flags | if has_checksum { HAS_CHECKSUM } else { 0 };
    if has_checksum {
        let checksum = zlib_rs::crc32::crc32(0, &bytes) as u16;
        bytes.extend(checksum.to_le_bytes())?;
    }
    Ok(bytes)
}

/// Reads a header, if all of it is there.
pub(super) fn read(bytes: &[u8]) -> Option<Value> {
    let (&[_, _, _, flags, t0, t1, t2, t3, _, system], mut rest) = bytes.split_first_chunk()?;
    if flags & HAS_EXTRA != 0 {
        let (length, extra) = rest.split_first_chunk()?;
        rest = extra.get(usize::from(u16::from_le_bytes(*length))..)?;
    }
    let mut fields = vec![("crc", Value::from(flags & HAS_CHECKSUM != 0))];
    for (name, _) in TEXT_FIELDS
        .into_iter()
        .filter(|(_, flag)| flags & flag != 0)
    {
        let (text, tail) = rest.split_at(memchr::memchr(0, rest)?);
        fields.push((
            name,
            text.iter()
                .copied()
                .map(char::from)
                .collect::<String>()
                .into(),
        ));
        rest = &tail[1..];
    }
    let time = u32::from_le_bytes([t0, t1, t2, t3]);
    fields.extend((system != UNKNOWN_SYSTEM).then(|| ("os", i32::from(system).into())));
    fields.extend((time != 0).then(|| ("time", time.into())));
    fields.push((
        "type",
        if flags & IS_TEXT != 0 {
            "text"
        } else {
            "binary"
        }
        .into(),
    ));
    fields.sort_by_key(|(name, _)| *name);
    Some(Value::dict(fields))
}
