import cv2
from threadpoolctl import threadpool_info, threadpool_limits

from mapglyph.pipeline.library_threads import libraries_on_one_thread


def thread_counts():
    blas = {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
    return cv2.getNumThreads(), blas


def test_readings_that_overlap_leave_the_host_its_threads(request):
    before = cv2.getNumThreads()
    request.addfinalizer(lambda: cv2.setNumThreads(before))
    cv2.setNumThreads(2)
    with threadpool_limits(2, "blas"):
        hosts = thread_counts()
        first, second = libraries_on_one_thread(), libraries_on_one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        while_the_second_reads = thread_counts()
        second.__exit__(None, None, None)
        assert while_the_second_reads == (1, {1})
        assert thread_counts() == hosts
