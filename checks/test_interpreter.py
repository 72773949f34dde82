"""A long call beside threads and signals. Each case has an interpreter of its own."""

import subprocess
import sys
import textwrap

from sandbox import EXAMPLES, Sandbox

PRELUDE = """
import asyncio, os, random, signal, sys, threading, time
import coala_learn

class Slow:
    inputs = ["a", "b"]
    started = threading.Event()

    def reset(self):
        self.started.set()

    def step(self, name):
        time.sleep(0.001)
        return name
"""


class Interpreter(Sandbox):
    def printed(self, code):
        command = [sys.executable, "-c", PRELUDE + textwrap.dedent(code)]
        ran = subprocess.run(command, capture_output=True, text=True, cwd=self.folder, timeout=120)
        self.assertEqual((ran.returncode, ran.stderr), (0, ""))
        return ran.stdout.split()

    def test_it_ends_quietly_while_a_daemon_thread_learns(self):
        for call in "Slow(), effort=1000", f"{str(EXAMPLES / 'cloudops.pnml')!r}, algorithm='lstar'", "cmd='sleep 600'":
            code = f"threading.Thread(target=lambda: coala_learn.learn({call}), daemon=True).start()"
            self.assertEqual(self.printed(f"{code}; time.sleep(0.3); print('end')"), ["end"])

    def test_a_handler_need_not_wait_for_a_log_to_be_fitted(self):
        code = """
            random.seed(0)
            with open("log.csv", "w") as log:
                print("run,input,output", file=log)
                for step in range(100_000):
                    print(step // 50, random.choice("abcdefgh"), random.choice("xyz"), sep=",", file=log)
            is_working = lambda: any(own.name.startswith("ThreadPool") for own in threading.enumerate())
            signal.signal(signal.SIGUSR1, lambda *_: sys.exit(print(is_working())))
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGUSR1]).start()
            coala_learn.learn(logs="log.csv")
        """
        self.assertEqual(self.printed(code), ["True"])

    def test_asyncio_hears_of_a_signal_that_came_during_a_call(self):
        code = """
            async def main():
                heard = asyncio.Event()
                asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, heard.set)
                threading.Thread(target=lambda: (Slow.started.wait(), os.kill(os.getpid(), signal.SIGUSR1))).start()
                coala_learn.learn(Slow(), time_limit=0.5)
                print(await asyncio.wait_for(heard.wait(), 30))
            asyncio.run(main())
        """
        self.assertEqual(self.printed(code), ["True"])

    def test_other_threads_run_while_a_model_is_saved(self):
        code = f"""
            model, turns = coala_learn.load({str(EXAMPLES / "cloudops.pnml")!r}), []
            sys.setswitchinterval(1000)
            def count():
                while True:
                    turns.append(time.sleep(0.0001))
            threading.Thread(target=count, daemon=True).start()
            def gained(work):
                before = len(turns)
                work()
                return len(turns) - before
            print(gained(lambda: sum(range(1_000_000))), gained(lambda: model.save("model.aut")) > 0)
        """
        self.assertEqual(self.printed(code), ["0", "True"])
