import zipfile

import pytest
import tclave
from conftest import PATIENCE, add, package


def write_plugin(folder, word, manifest=""):
    folder.mkdir(exist_ok=True)
    head = f"name = '{folder.name}'\nversion = '1.0'\nexports = ['word']\n"
    (folder / "plugin.toml").write_text(head + manifest)
    (folder / "main.tcl").write_text(f"proc word {{}} {{ return {word} }}")
    return folder


def test_a_folder_is_loaded_reloaded_and_unloaded(host, tmp_path):
    folder = write_plugin(tmp_path / "p", "old")
    assert host.load(folder, time=PATIENCE) == "p"
    write_plugin(folder, "new")
    assert host.call("p", "word") == "old"
    host.reload("p")
    assert (host.call("p", "word"), host.list()) == ("new", ["p"])
    host.unload("p")
    with pytest.raises(tclave.Error) as caught:
        host.call("p", "word")
    assert caught.value.kind == "not_found"


def test_a_faulty_plugin_keeps_no_other_out(host, tmp_path):
    write_plugin(tmp_path / "good", "x")
    write_plugin(tmp_path / "bad", "x", "needs = ['missing']")
    report = host.load_all(tmp_path, time=PATIENCE)
    assert (report["good"], report["bad"].kind) == (None, "dependency")


def test_a_package_comes_from_a_folder_or_a_zip(host, tmp_path):
    folder = write_plugin(tmp_path / "p", "packed")
    with zipfile.ZipFile(tmp_path / "p.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, file.name)
    zipped = tclave.Package.from_zip((tmp_path / "p.zip").read_bytes())
    host.instantiate(zipped, "a", time=PATIENCE)
    host.instantiate(tclave.Package.from_folder(folder), "b", time=PATIENCE)
    assert [host.call(name, "word") for name in "ab"] == ["packed", "packed"]
    assert (zipped.name, zipped.version) == ("p", "1.0.0")


def test_instances_have_their_own_settings_and_data(host):
    host.service("who", lambda caller, word: [caller.name, caller.data, word], caller=True)
    shared = package(manifest="needs = ['who']\nconfig.greeting = 'Hello'")
    settings = {"greeting": "Bonjour"}
    host.instantiate(shared, "acme", config=settings, data=7, time=PATIENCE)
    host.instantiate(shared, "plain", time=PATIENCE)
    settings["greeting"] = "changed"
    host.reload("acme")
    answers = [host.call(name, "run", "who [tclave::config greeting]") for name in host.list()]
    assert answers == [["acme", 7, "Bonjour"], ["plain", None, "Hello"]]


def test_a_service_must_be_granted(host):
    host.service("log", print)
    with pytest.raises(tclave.Error, match="not granted"):
        add(host, "p", "needs = ['log']", grant=[])


def test_a_services_exception_is_the_cause_and_its_traceback_stays_hidden(host):
    host.service("divide", lambda a, b: a / b)
    add(host, "p", "needs = ['divide']")
    assert ".py" not in host.call("p", "run", "catch {divide 1 0}; set errorInfo")
    with pytest.raises(tclave.Error) as caught:
        host.call("p", "run", "divide 1 0")
    assert caught.value.code == ["PYTHON", "ZeroDivisionError"]
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_service_can_call_another_plugin(host):
    host.service("relay", lambda script: host.call("q", "run", script))
    add(host, "p", "needs = ['relay']")
    add(host, "q")
    assert host.call("p", "run", "relay tclave::name") == "q"


def test_an_event_gives_each_plugins_result_or_error(host):
    add(host, "a", "hooks.tick = 'echo'")
    add(host, "b", "hooks.tick = 'error'")
    report = host.emit("tick", "now")
    assert (report["a"], str(report["b"])) == ("now", "now")
    assert isinstance(report["b"], tclave.Error)


def test_limits_are_kept_and_shown(host):
    add(host, memory="1MiB", commands=1000, disable_after=2)
    for script, limit in [("string repeat x 2000000", "memory"), ("while 1 {incr i}", "commands")]:
        with pytest.raises(tclave.Error) as caught:
            host.call("p", "run", script)
        assert caught.value.limit == limit
    info = host.info("p")
    assert (info.memory_limit, info.time_limit, info.is_disabled) == (1 << 20, PATIENCE, True)


def test_all_plugins_share_a_total_of_memory(host):
    host.set_total_memory("2MiB")
    add(host)
    with pytest.raises(tclave.Error, match="memory limit"):
        host.call("p", "run", "string length [string repeat x 5000000]")


def test_a_mount_has_a_quota(host, tmp_path):
    add(host, mounts=[tclave.Mount("/data", tmp_path, quota=10)])
    save = "set f [open /data/{} w]; puts -nonewline $f 123456; close $f"
    host.call("p", "run", save.format("a"))
    with pytest.raises(tclave.Error, match="quota"):
        host.call("p", "run", save.format("b"))
    assert (tmp_path / "a").read_text() == "123456"


def test_the_log_gets_lines_and_timers_run_when_asked(host):
    lines = []
    host.set_log(lambda *entry: lines.append(entry))
    add(host, main="after 0 {puts tick}")
    while host.run_for(0.01) is not None:
        pass
    assert lines == [("p", "tick")]


def test_closing_runs_the_last_hooks():
    heard = []
    with tclave.Host() as host:
        host.service("bye", lambda: heard.append("bye"))
        add(host, "p", "needs = ['bye']\nhooks.before_unload = 'bye'")
    assert heard == ["bye"]


def test_bad_arguments_are_refused(host):
    with pytest.raises(TypeError, match="'memroy'"):
        add(host, memroy=1)
    with pytest.raises(TypeError, match="not callable"):
        host.service("log", "print")
    with pytest.raises(tclave.Error, match="colour"):
        add(host, config={"colour": "red"})
    assert host.list() == []
