//! `stdoptions`: the few options that change an answer or end a run. The rest are plain fields that nothing reads.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use mlua::{Lua, Table};

use super::{Natives, fail};
use crate::base::limits::Limits;
use crate::base::settings::Settings;
use crate::language::load::KnowledgeBase;

const KEY: &str = "stdoptions";

/// The running `stdoptions.timeout`, which dropping this calls off.
struct Timer {
    _alive: Sender<()>,
}

pub(super) fn register(natives: &Natives<'_>) -> mlua::Result<()> {
    let values = natives.lua.create_table()?;
    natives.lua.set_named_registry_value(KEY, &values)?;
    natives.table.raw_set("options", values)?;
    natives.add("set_timeout", |lua, seconds: f64| {
        let ((alive, ended), monitor) = (channel(), base(lua)?.settings.monitor);
        lua.set_app_data(Timer { _alive: alive });
        if let Some(wait) = duration(seconds) {
            std::thread::spawn(move || {
                if ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    monitor.stop("the time limit of stdoptions.timeout was reached");
                }
            });
        }
        Ok(())
    })
}

fn duration(seconds: f64) -> Option<Duration> {
    (seconds > 0.0 && seconds < 1e9).then(|| Duration::from_secs_f64(seconds))
}

pub(super) fn base(lua: &Lua) -> mlua::Result<KnowledgeBase> {
    lua.app_data_ref::<KnowledgeBase>().map_or_else(|| fail("no files are loaded"), |base| Ok(base.clone()))
}

pub(super) fn limits(lua: &Lua) -> Limits {
    lua.app_data_ref::<KnowledgeBase>().map(|base| base.settings.limits.clone()).unwrap_or_default()
}

/// The settings for one inference.
pub(super) fn settings(lua: &Lua) -> mlua::Result<Settings> {
    let (options, mut settings) = (lua.named_registry_value::<Table>(KEY)?, base(lua)?.settings);
    settings.stable_semantics |= options.get::<bool>("stablesemantics")?;
    let own = duration(options.get("mxtimeout")?).map(|wait| Instant::now() + wait);
    settings.deadline = settings.deadline.into_iter().chain(own).min();
    Ok(settings)
}

/// How many models are wanted; `None` for all.
pub(super) fn most_models(lua: &Lua) -> mlua::Result<Option<u64>> {
    let most: f64 = lua.named_registry_value::<Table>(KEY)?.get("nbmodels")?;
    Ok((most >= 1.0).then_some(most as u64))
}

/// Whether a structure is printed as facts.
pub(super) fn prints_facts(lua: &Lua) -> mlua::Result<bool> {
    Ok(lua.named_registry_value::<Table>(KEY)?.get::<mlua::Value>("language")?.to_string()? == "asp")
}
