import asyncio

import pytest
import tclave
from conftest import PATIENCE, add, package


def test_many_calls_wait_together(host):
    count = 50
    waiting = []

    async def main():
        all_there = asyncio.Event()

        async def meet(number):
            waiting.append(number)
            if len(waiting) == count:
                all_there.set()
            await all_there.wait()
            return [number]

        host.service("meet", meet)
        add(host, "p", "needs = ['meet']\nconcurrent = true")
        calls = (host.call_async("p", "run", f"after 1; meet {n}") for n in range(count))
        return await asyncio.gather(*calls)

    assert asyncio.run(main()) == [[n] for n in range(count)]


def test_a_plugin_that_spins_holds_up_neither_the_loop_nor_a_neighbour(host):
    add(host, "bad")
    add(host, "good")

    async def main():
        spinning = asyncio.create_task(host.call_async("bad", "run", "while 1 {}"))
        await asyncio.sleep(0.01)
        assert await host.call_async("good", "echo", "through") == "through"
        assert not spinning.done()

    # Ending the loop cancels the call, so the plugin is free for the next loop.
    asyncio.run(main())
    assert asyncio.run(host.call_async("bad", "echo", 1)) == 1


def test_cancelling_a_call_cancels_its_service(host):
    async def main():
        started, stopped = asyncio.Event(), asyncio.Event()

        async def hang():
            started.set()
            try:
                await asyncio.Future()
            finally:
                stopped.set()

        host.service("hang", hang)
        add(host, "p", "needs = ['hang']")
        call = asyncio.create_task(host.call_async("p", "run", "hang"))
        await started.wait()
        call.cancel()
        await stopped.wait()
        assert call.cancelled()
        assert await host.call_async("p", "echo", "free") == "free"

    asyncio.run(main())


def test_each_failed_call_has_its_own_cause(host):
    async def fail(number):
        await asyncio.sleep(0)
        raise LookupError(number)

    async def main():
        calls = (host.call_async("p", "run", f"fail {n}") for n in range(5))
        return await asyncio.gather(*calls, return_exceptions=True)

    host.async_service("fail", lambda number: fail(number))
    add(host, "p", "needs = ['fail']\nconcurrent = true")
    assert [error.__cause__.args for error in asyncio.run(main())] == [(n,) for n in range(5)]


def test_a_service_that_is_cancelled_fails_only_its_call(host):
    async def give_up():
        raise asyncio.CancelledError

    host.service("give_up", give_up)
    add(host, "p", "needs = ['give_up']")
    assert asyncio.run(host.call_async("p", "run", "catch give_up")) == 1


def test_a_blocking_call_cannot_wait_for_a_service(host):
    host.service("nap", asyncio.sleep)
    add(host, "p", "needs = ['nap']")
    with pytest.raises(tclave.Error, match="call_async") as caught:
        host.call("p", "run", "nap 0")
    assert caught.value.kind == "would_block"


def test_the_life_cycle_can_be_awaited(host):
    async def name(caller):
        return caller.name

    async def main():
        plugin = package("set me [name]", "needs = ['name']\nhooks.ask = 'run'")
        await host.instantiate_async(plugin, "one", time=PATIENCE, wait=PATIENCE)
        await host.reload_async("one")
        assert await host.emit_async("ask", "set me") == {"one": "one"}
        await host.unload_async("one")
        with pytest.raises(tclave.Error):
            await host.load_async("missing")

    host.service("name", name, caller=True)
    asyncio.run(main())
    assert host.list() == []


def test_serving_runs_timers(host):
    async def main():
        rang = asyncio.Event()
        host.service("ring", rang.set)
        serving = asyncio.create_task(host.serve())
        await asyncio.sleep(0)
        add(host, "p", "needs = ['ring']", "after 1 {after 1 ring}")
        await rang.wait()
        assert not serving.done()

    asyncio.run(main())


def test_closing_fails_the_calls_in_progress(host):
    async def main():
        call = asyncio.create_task(host.call_async("p", "run", "vwait forever"))
        await asyncio.sleep(0.01)
        host.close()
        with pytest.raises(tclave.Error) as caught:
            await call
        assert caught.value.kind == "shut_down"

    add(host)
    asyncio.run(main())
