//! One test file's run: a host of its own, with the plugin freshly loaded.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use tclave::platform::file::with_slashes;
use tclave::{Error, Exception, Host, Interp, Mode, Outcome, Value};

use super::budget::Budget;
use super::output::Output;
use super::{TestArgs, Totals, commands};
use crate::author::stand_ins::StandIns;

const TCLTEST: &str = include_str!("tcltest.tcl");

/// The services, which exist before the plugin does.
#[derive(Default)]
pub struct Services {
    pub stand_ins: RefCell<StandIns>,
    /// The stand-ins as they were before each test that is running.
    pub saved: RefCell<Vec<StandIns>>,
    /// Each request since the last test began: a list of the service and its arguments.
    pub requests: RefCell<Vec<Value>>,
    /// Where a mock runs, once the plugin is loaded.
    sandbox: OnceCell<Rc<Interp>>,
}

pub struct Session {
    pub services: Rc<Services>,
    pub plugin: String,
    pub sandbox: Rc<Interp>,
    pub budget: Budget,
    /// The test file, as the author would name it.
    pub shown_file: String,
    pub patterns: Vec<String>,
    pub stdout: Rc<Output>,
    pub stderr: Rc<Output>,
    pub totals: RefCell<Totals>,
    pub host: Host,
}

impl Services {
    fn serve(&self, host: &Host, service: &str, args: &[Value]) -> Outcome {
        let request = Value::list_of(&[&[service.into()], args].concat())?;
        self.requests.borrow_mut().push(request);
        let response = self.stand_ins.borrow_mut().respond(service);
        response.complete(self.sandbox.get().map_or(host.interp(), |it| it), args)
    }
}

impl Session {
    /// Loads the plugin, and gives its sandbox the commands for tests.
    pub fn start(host: Host, args: &TestArgs, file: &str) -> Result<Rc<Self>, Error> {
        let services = Rc::new(Services::default());
        services.stand_ins.replace(args.trial.stand_ins());
        let shared = services.clone();
        host.stand_in(move |caller, service, args| shared.serve(caller.host(), service, args));
        let plugin = args.trial.load(&host, &args.dir)?;
        let sandbox = host.interp().child(&format!("plugin:{plugin}").into());
        let sandbox = sandbox.ok_or_else(|| Exception::error("the plugin has no sandbox"))?;
        services.sandbox.get_or_init(|| sandbox.clone());
        let session = Rc::new(Self {
            services,
            budget: Budget::of(&host.info(&plugin)?),
            plugin,
            sandbox,
            shown_file: with_slashes(args.dir.join(file)).display().to_string(),
            patterns: args.patterns.clone(),
            stdout: Rc::default(),
            stderr: Rc::default(),
            totals: RefCell::default(),
            host,
        });
        session.sandbox.set_command_limit(None);
        commands::install(&session)?;
        session.redirect("stdout", session.stdout.clone())?;
        session.redirect("stderr", session.stderr.clone())?;
        session.invoke(&["::package", "ifneeded", "tcltest", "2.5", TCLTEST])?;
        Ok(session)
    }

    fn invoke(&self, words: &[&str]) -> Outcome {
        let words: Vec<Value> = words.iter().copied().map(Value::from).collect();
        self.sandbox.invoke(&words, Mode::Global)
    }

    fn redirect(&self, channel: &str, output: Rc<Output>) -> Outcome {
        self.sandbox
            .set_output(channel, move |text| output.receive(text))?;
        self.invoke(&["::tcl::chan::configure", channel, "-buffering", "none"])
    }

    /// Runs a test file, named from the plugin's folder.
    pub fn source(&self, file: &str) -> Result<(), Error> {
        self.budget.renew(&self.sandbox);
        let path = format!("/plugins/{}/{file}", self.plugin);
        let outcome = self.sandbox.eval(Value::list(["::source", &path]));
        self.sandbox.set_deadline(None);
        self.stdout.flush();
        self.stderr.flush();
        outcome.map(drop)
    }

    pub fn add_to(&self, totals: &mut Totals) {
        let own = self.totals.borrow();
        totals.passed += own.passed;
        totals.failed += own.failed;
        totals.skipped += own.skipped;
    }
}
