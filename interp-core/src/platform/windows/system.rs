//! What kind of system this is.
#![allow(unsafe_code)]

use windows_sys::Wdk::System::SystemServices::RtlGetVersion;
use windows_sys::Win32::System::SystemInformation::{
    ComputerNameDnsHostname, GetComputerNameExW, OSVERSIONINFOW,
};

use super::win32::filled;
use crate::platform::SystemInfo;

pub(crate) fn info() -> SystemInfo {
    let mut version = OSVERSIONINFOW {
        dwOSVersionInfoSize: size_of::<OSVERSIONINFOW>() as u32,
        ..OSVERSIONINFOW::default()
    };
    // SAFETY: the structure states its own size. Unlike `GetVersionEx`, this tells the truth to a
    // program that has no manifest.
    unsafe { RtlGetVersion(&raw mut version) };
    // SAFETY: the buffer has this capacity.
    let host_name = filled(|buffer, mut capacity| unsafe {
        GetComputerNameExW(ComputerNameDnsHostname, buffer, &raw mut capacity)
    });
    let machine = match std::env::consts::ARCH {
        "x86_64" => "amd64",
        "aarch64" => "arm64",
        other => other,
    };
    SystemInfo {
        name: "Windows NT".into(),
        version: format!("{}.{}", version.dwMajorVersion, version.dwMinorVersion),
        machine: machine.into(),
        host_name: host_name.unwrap_or_default().to_string_lossy().into_owned(),
    }
}
