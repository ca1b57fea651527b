//! The requests of a pool that never block, and are cancelled when their futures are dropped.

use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll};

use serde_core::de::DeserializeOwned;

use super::capacity::WhenFull;
use super::{Pool, Reply};
use crate::plugins::only_name;
use crate::{Arguments, Error, LoadOptions, Package, Report};

/// A [`Reply`] that cancels its request when it is dropped.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{LoadOptions, Pool};
///
/// # tclave::doctest::block_on(async {
/// let pool = Pool::new(1, |_| ())?;
/// pool.load_async(plugins.join("counter"), &LoadOptions::new()).await?;
/// drop(pool.call_async::<()>("counter", "run", ("vwait forever",)));
/// assert_eq!(pool.call_async::<i64>("counter", "add", (2,)).await?, 2);
/// assert_eq!(pool.emit_async::<i64>("tick", (3,)).await?, [("counter".into(), Ok(5))]);
/// pool.shutdown_async().await
/// # })?;
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "dropping it cancels the request"]
pub struct PoolFuture<T> {
    reply: Reply<T>,
    is_answered: bool,
}

impl<T> PoolFuture<T> {
    pub(super) fn new(reply: Reply<T>) -> Self {
        let is_answered = false;
        Self { reply, is_answered }
    }
}

impl<T> Future for PoolFuture<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let poll = Pin::new(&mut self.reply).poll(context);
        self.is_answered |= poll.is_ready();
        poll
    }
}

impl<T> Drop for PoolFuture<T> {
    fn drop(&mut self) {
        if !self.is_answered {
            self.reply.cancel();
        }
    }
}

impl Pool {
    /// As [`Pool::call`]. A full queue is an error of kind [`Busy`](crate::ErrorKind::Busy).
    pub fn call_async<R: DeserializeOwned + Send + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments + Send + 'static,
    ) -> PoolFuture<R> {
        let reply = self.try_call(plugin, export, args);
        PoolFuture::new(reply.unwrap_or_else(Reply::failed))
    }

    /// As [`Pool::emit`].
    pub fn emit_async<R: DeserializeOwned + Send + 'static>(
        &self,
        event: &str,
        args: impl Arguments + Clone + Send + 'static,
    ) -> PoolFuture<Report<R>> {
        PoolFuture::new(self.send_event(event, args, WhenFull::Fail))
    }

    /// As [`Pool::load`].
    pub fn load_async(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> PoolFuture<String> {
        let candidates = super::changes::read_one(folder.as_ref());
        PoolFuture::new(self.load_each(candidates, options, WhenFull::Fail, only_name))
    }

    /// As [`Pool::instantiate`].
    pub fn instantiate_async(
        &self,
        package: &Package,
        name: &str,
        options: &LoadOptions,
    ) -> PoolFuture<()> {
        PoolFuture::new(self.send_instance(package, name, options, WhenFull::Fail))
    }

    /// As [`Pool::load_all`].
    pub fn load_all_async(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> PoolFuture<Report<()>> {
        PoolFuture::new(self.load_folder(folder.as_ref(), options, WhenFull::Fail))
    }

    /// As [`Pool::shutdown`]. It returns at once, and the reply comes when the workers have ended.
    pub fn shutdown_async(&self) -> Reply<()> {
        self.0.refuse_requests();
        let (responder, reply) = Reply::pending();
        reply.ticket().begin();
        let pool = self.clone();
        let join = move || {
            pool.shutdown();
            responder.answer(Ok(()));
        };
        match std::thread::Builder::new().spawn(join) {
            Ok(_) => reply,
            Err(error) => Reply::failed(crate::Exception::posix("couldn't start a thread", error)),
        }
    }
}
