//! Making a sandbox like the recorded one, within the replay's own limits.

use std::rc::Rc;

use super::ReplayOptions;
use super::recording::damaged;
use crate::Result;
use crate::package::manifest::SettingDefault;
use crate::package::{Manifest, Package, PackageFiles};
use crate::sandbox::{Header, HostEnvironment, Instance, PluginLimits, Sandbox};

/// The recording says where the memory limit acted, so the real one must not act earlier. A replay
/// shares no code or values with an application, and so can hold more than the recorded run did.
fn with_headroom(recorded: usize) -> usize {
    recorded.saturating_mul(2).saturating_add(32 << 20)
}

/// The files in place of the recorded scripts. Without any, every path in the package is missing.
fn package_files(options: &ReplayOptions) -> Result<PackageFiles> {
    let Some(path) = &options.sources else {
        return Ok(PackageFiles::empty());
    };
    let package = Package::open(path);
    package.manifest.validate()?;
    Ok(package.manifest.files.clone())
}

pub(super) fn rebuild(
    environment: &Rc<HostEnvironment>,
    header: &Header,
    options: &ReplayOptions,
) -> Result<Rc<Sandbox>> {
    let recorded_memory = usize::try_from(header.memory).unwrap_or(usize::MAX);
    let memory = with_headroom(recorded_memory).min(options.memory);
    let settings = header.settings.restore(memory);
    let settings = settings.ok_or_else(|| damaged("its settings make no sense"))?;
    let mut manifest = Manifest::blank(package_files(options)?);
    manifest.name = header.package.clone();
    manifest.main = header.main.clone();
    manifest.encoding = header.encoding();
    // Each setting has been given, so no default is ever used.
    let default = || (None, SettingDefault::Text(String::new()));
    let names = match settings.kind() {
        crate::Kind::Dict(settings) => settings.keys().map(ToString::to_string).collect(),
        _ => Vec::new(),
    };
    manifest.config = names.into_iter().map(|name| (name, default())).collect();
    let instance = Instance {
        name: header.instance.as_str().into(),
        settings,
        data: None,
    };
    let limits = PluginLimits {
        memory: recorded_memory.min(memory),
        time: options.time,
        commands: None,
        wait: options.time,
        queue: None,
        disable_after: 0,
    };
    let package = Package::of_manifest(manifest);
    let sandbox = environment.interp.enter(|| {
        let usage = Rc::default();
        let watched_files = Rc::default();
        Sandbox::new(
            environment,
            &package,
            instance,
            None,
            limits,
            usage,
            watched_files,
        )
    })?;
    sandbox.interp.set_memory_limit(Some(memory))?;
    if header.has_mounts {
        sandbox.install_mounts(&[])?;
    }
    Ok(sandbox)
}
