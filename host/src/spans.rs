//! Spans for the `tracing` feature. Without it they are nothing, and cost nothing.
//!
//! A subscriber is the application's code, so every call of one is contained. A span may be entered
//! only where its task cannot be suspended, or it would stay entered while others run.

#[cfg(not(feature = "tracing"))]
pub(crate) use disabled::TracingSpan;
#[cfg(feature = "tracing")]
pub(crate) use enabled::TracingSpan;

type BoxedFuture = std::pin::Pin<Box<dyn Future<Output = crate::Outcome>>>;

#[cfg(feature = "tracing")]
mod enabled {
    use std::fmt::Display;

    use tracing::level_filters::LevelFilter;
    use tracing::{debug_span, info_span};

    use super::BoxedFuture;
    use crate::{Foreign, contain_panic, tasks};

    #[derive(Default)]
    pub(crate) struct TracingSpan(Option<Foreign<tracing::Span>>);

    impl TracingSpan {
        #[inline]
        fn new(level: LevelFilter, make: impl FnOnce() -> tracing::Span) -> Self {
            if LevelFilter::current() < level {
                return Self(None);
            }
            Self(contain_panic(|| Ok(Foreign::new(make()))).ok())
        }

        #[inline]
        pub(crate) fn task(plugin: &str, work: &dyn Display) -> Self {
            Self::new(
                LevelFilter::INFO,
                || info_span!(target: "tclave", "task", plugin, %work),
            )
        }

        /// A span for work that blocks. Work that is done by a task has that task's span.
        #[inline]
        pub(crate) fn blocking(plugin: &str, work: &dyn Display) -> Self {
            if tasks::can_suspend() {
                Self(None)
            } else {
                Self::task(plugin, work)
            }
        }

        #[inline]
        pub(crate) fn service(plugin: &str, service: &str) -> Self {
            Self::new(
                LevelFilter::DEBUG,
                || debug_span!(target: "tclave", "service", plugin, service),
            )
        }

        /// A future that is inside the span whenever it is polled.
        pub(crate) fn around(self, mut future: BoxedFuture) -> BoxedFuture {
            if self.0.is_none() {
                return future;
            }
            Box::pin(std::future::poll_fn(move |context| {
                self.in_scope(|| future.as_mut().poll(context))
            }))
        }

        /// Runs `work` inside the span.
        #[inline]
        pub(crate) fn in_scope<T>(&self, work: impl FnOnce() -> T) -> T {
            let _entered = self
                .0
                .as_ref()
                .map(|span| contain_panic(|| Ok(Foreign::new(span.enter()))));
            work()
        }
    }
}

#[cfg(not(feature = "tracing"))]
mod disabled {
    use std::fmt::Display;

    #[derive(Default)]
    pub(crate) struct TracingSpan(());

    impl TracingSpan {
        #[inline(always)]
        pub(crate) fn task(_: &str, _: &dyn Display) -> Self {
            Self(())
        }

        #[inline(always)]
        pub(crate) fn blocking(_: &str, _: &dyn Display) -> Self {
            Self(())
        }

        #[inline(always)]
        pub(crate) fn service(_: &str, _: &str) -> Self {
            Self(())
        }

        #[inline(always)]
        pub(crate) fn around(self, future: super::BoxedFuture) -> super::BoxedFuture {
            future
        }

        #[inline(always)]
        pub(crate) fn in_scope<T>(&self, work: impl FnOnce() -> T) -> T {
            work()
        }
    }
}
