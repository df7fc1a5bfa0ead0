import subprocess
import sys
import threading

from prognostics.workspace.background.jobs import Jobs

ENDS_IN_MID_JOB = """
import threading
import numpy as np
from scipy import fft
from prognostics.workspace.background.jobs import Jobs

started = threading.Event()

def work(report):
    values = np.ones(2**18)
    try:
        while True:
            report(0.5, "")
            fft.fft(values)
            started.set()
    finally:
        print("stopped")

Jobs(at_once=1).get("key", work)
assert started.wait(30)
"""


def test_a_job_reports_progress_stops_when_cancelled_and_can_run_again():
    jobs, halfway, go_on = Jobs(at_once=1), threading.Event(), threading.Event()

    def work(report):
        report(0.5, "kalman")
        halfway.set()
        go_on.wait(30)
        report(1.0, "kalman")
        return "done"

    job = jobs.get("key", work)
    halfway.wait(30)
    assert (job.running, job.share, jobs.get("key", work)) == (True, 0.5, job)
    job.cancel()
    go_on.set()
    job.wait(30)
    again = jobs.get("key", work, again=True)
    again.wait(30)
    assert (job.result, again.result) == (None, "done")


def test_a_process_ends_cleanly_in_the_middle_of_a_job():
    ended = subprocess.run([sys.executable, "-c", ENDS_IN_MID_JOB], capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stdout, ended.stderr) == (0, "stopped\n", "")
