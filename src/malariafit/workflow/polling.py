"""A guard against Snakemake's polling, which grows with every job.

While jobs wait for a core, its scheduler starts a timer each time that it wakes, and a job that ends wakes it too. So
each finished job adds a wake-up a second for good, and after a few hundred jobs they take a whole core (seen in 9.27).
No setting turns this off. One pending timer is enough, so the others are cancelled; with none, this does nothing.
"""

import threading
import time

EVERY = 0.5  # seconds


def limit_polling() -> None:
    """Keep Snakemake's scheduler to one pending timer, for as long as this process lives."""

    def keep_one_timer() -> None:
        while True:
            time.sleep(EVERY)
            cancel_timers(but=1)

    threading.Thread(target=keep_one_timer, daemon=True).start()


def cancel_timers(but: int = 0) -> None:
    """Cancel the scheduler's timers, except the newest `but`. Python would wait for them before it exits."""
    timers = [thread for thread in threading.enumerate() if isinstance(thread, threading.Timer)]
    schedulers = [timer for timer in timers if str(timer.function.__module__).startswith("snakemake.schedul")]
    for timer in schedulers[: max(len(schedulers) - but, 0)]:
        timer.cancel()
