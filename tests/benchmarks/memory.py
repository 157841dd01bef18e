"""A server's memory under heavy links, and after their visitors have left: python -m tests.benchmarks.memory [MB]

24 students open one of the page's heaviest links at once, each with their own seed, and stay until all have seen it.
Meanwhile another plays the default colony. The budget is 1,000 MB unless another is given.
"""

import asyncio
import sys
from contextlib import AsyncExitStack
from time import perf_counter

from tests.benchmarks.classroom import attend, cpu_seconds, megabytes
from tests.serving import Server
from tests.student import Student

HEAVY = "scene=partners&sizes=agar:600&colonies=4&A.2=0.3&A.3=0.6&A.4=0.7&t=66&paused=1"
SEEDS = range(1, 25)


async def main(budget):
    with Server(COLONYSIM_MEMORY_MB=budget) as server:
        await attend(server, "scene=partners", seconds=8)  # waits for the kernels
        print(f"At the start: {megabytes(server):.0f} MB", flush=True)
        peak, started, spent = 0.0, perf_counter(), cpu_seconds(server)
        async with AsyncExitStack() as stack:
            arrivals = (stack.enter_async_context(Student(server, f"{HEAVY}&seed={seed}")) for seed in SEEDS)
            students = await asyncio.gather(*arrivals)
            bystander = asyncio.ensure_future(attend(server, "seed=99", after=5, seconds=30))
            while not (bystander.done() and all(each.state["answered"] >= each.sent for each in students)):
                peak = max(peak, megabytes(server))
                await asyncio.sleep(0.1)
            assert all(each.first_colony and not each.notices for each in students)
            print(
                f"All have seen it after {perf_counter() - started:.0f} s, {cpu_seconds(server) - spent:.0f} s of CPU"
            )
            print(f"The default colony waited {100 * bystander.result().waited / bystander.result().played:.1f} %")
            print(f"At the peak: {peak:.0f} MB", flush=True)
        left = perf_counter()
        for seconds in (5, 30, 90):
            await asyncio.sleep(left + seconds - perf_counter())
            print(f"{seconds} s after they have left: {megabytes(server):.0f} MB", flush=True)
        assert "Traceback" not in server.log(), server.log()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1] if len(sys.argv) > 1 else "1000"))
