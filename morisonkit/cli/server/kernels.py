"""Which Python a kernel runs, where it comes from, and the limits on kernels."""

from __future__ import annotations

import sys
from contextlib import suppress
from typing import Any

import psutil
from ipykernel.kernelspec import KERNEL_NAME, RESOURCES, get_kernel_dict
from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado import web
from traitlets import Int

from morisonkit.cli.server.reserve import ONE_THREAD, Reserve

# Bytes. The limit counts memory that is only reserved, so an idle page already counts as 1.4 GB.
# A text file of 100 MB, with 3.5 million rows, took 2.8 GB in a fit from the probe, and 4.2 GB in a
# fit from the gauge. Its error budget takes more.
PAGE_MEMORY = 6 * 2**30


class OwnPython(KernelSpecManager):
    """Makes the kernel "python3" this Python. A user's kernel of that name may lack morisonkit."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name.lower() == KERNEL_NAME:
            return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())
        return super().get_kernel_spec(kernel_name)


class FromReserve(LocalProvisioner):
    """Takes a kernel from the reserve if it can, and otherwise starts one as Jupyter does."""

    reserve: Reserve

    async def launch_kernel(self, cmd: list[str], **options: Any) -> KernelConnectionInfo:
        options["env"] = env = ONE_THREAD | options["env"]
        process = await self.reserve.take(cmd[cmd.index("-f") :], env, str(options["cwd"]))
        if process is None:
            await super().launch_kernel(cmd, **options)
        else:
            self.process, self.pid = process, process.pid
        if sys.platform == "linux":  # Other systems have no such limit, or ignore it.
            with suppress(psutil.Error, ValueError):  # It may have ended, or have a lower limit.
                psutil.Process(self.pid).rlimit(psutil.RLIMIT_DATA, (PAGE_MEMORY, PAGE_MEMORY))
        return self.connection_info


class Kernels(AsyncMappingKernelManager):
    """Starts a kernel for each page, up to `most`."""

    most = Int(config=True)
    _starting = 0

    async def start_kernel(self, **options: Any) -> str:  # type: ignore[override]
        if len(self) + self._starting >= self.most:
            raise web.HTTPError(503, "%d pages are open", self.most)
        self._starting += 1
        try:
            return await super().start_kernel(**options)
        finally:
            self._starting -= 1

    def pre_start_kernel(self, kernel_name: str | None, options: Any) -> tuple[Any, str, str]:
        manager: Any
        manager, name, kernel_id = super().pre_start_kernel(kernel_name, options)
        if name == KERNEL_NAME:
            known = {"kernel_id": kernel_id, "kernel_spec": manager.kernel_spec}
            manager.provisioner = FromReserve(parent=manager, **known)
            manager.provisioner.reserve = self.parent.reserve  # type: ignore[union-attr]
        return manager, name, kernel_id
