"""Connects to Ray: a private instance on loopback, or a cluster by its address."""

import contextlib
import logging
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any
from urllib.parse import urlsplit

from regretlab.envs.core import InputError
from regretlab.sweeps.offline import stay_offline
from regretlab.sweeps.spec.library import Library

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
LONGEST_TEMPORARY_PATH = 25
"""Ray's sockets live below it, and a socket's path may have 107 bytes."""


def endpoint(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.hostname and parts.port and parts.scheme in ("", "ray"):
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise InputError(
        f"'{address}' is not a Ray cluster's address. Give the head's HOST:PORT (6379 by default) or auto. "
        "The dashboard's http address is for `ray job submit`."
    )


def answers(place: tuple[str, int], seconds: float) -> bool:
    try:
        socket.create_connection(place, seconds).close()
    except OSError:
        return False
    return True


@contextlib.contextmanager
def environment(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextlib.contextmanager
def replaced(owner: Any, name: str, value: Any) -> Iterator[None]:
    before = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def start(**options: Any) -> None:
    import ray

    handler = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)  # Ray's own aborts the process


@contextlib.contextmanager
def private_ray(workers: int, library: Library) -> Iterator[None]:
    """Run a Ray of our own, which listens on loopback alone and contacts nothing."""
    stay_offline()
    loopback = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", **ONE_THREAD}
    with contextlib.ExitStack() as stack:
        stack.enter_context(environment(loopback))
        import ray
        from ray._private import node, ray_constants

        stack.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))
        # The dashboard's process starts even when it is switched off, and probes cloud metadata addresses.
        stack.enter_context(replaced(node.Node, "start_api_server", lambda *_, **__: None))
        short = len(tempfile.gettempdir()) <= LONGEST_TEMPORARY_PATH
        folder = tempfile.mkdtemp(prefix="ray-", dir=None if short else "/tmp")
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        stack.callback(ray.shutdown)
        resources: dict[str, float] = {}  # this machine is the only node, so it has whatever is asked for
        for placement in library.placements:
            for name, amount in placement.resources.items():
                resources[name] = resources.get(name, 0.0) + amount
        start(
            address="local",
            include_dashboard=False,
            num_cpus=workers + ceil(sum(placement.cpus for placement in library.placements)),
            resources=resources,
            object_store_memory=2**28 + 2 * sum(data.values.nbytes for data in library.data.values()),
            _temp_dir=folder,
        )
        if sum(placement.gpus for placement in library.placements) > ray.cluster_resources().get("GPU", 0):
            raise InputError(
                "actor.gpus asks for more GPUs than this machine has: lower it, or give --address."
            )
        yield


@contextlib.contextmanager
def joined_ray(address: str) -> Iterator[None]:
    """Join a cluster, or say quickly why not. Ray itself would keep trying for minutes."""
    if address != "auto" and not answers(endpoint(address), 10.0):
        raise InputError(
            f"nothing answers at {address}. Check the address, and that `ray start --head` runs there."
        )
    stay_offline()
    import ray

    try:
        start(address=address)
    except Exception as error:
        ray.shutdown()
        raise InputError(f"could not join the Ray cluster at {address}: {error}") from None
    try:
        yield
    finally:
        ray.shutdown()


def already_connected() -> bool:
    """Say whether the calling program has started Ray itself."""
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()
