"""Which Python a kernel runs, and how many kernels the server starts."""

from __future__ import annotations

from typing import Any

from ipykernel.kernelspec import KERNEL_NAME, RESOURCES, get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado import web
from traitlets import Int


class OwnPython(KernelSpecManager):
    """Makes the kernel "python3" this Python. A user's kernel of that name may lack morisonkit."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        if kernel_name.lower() == KERNEL_NAME:
            return KernelSpec(resource_dir=RESOURCES, **get_kernel_dict())
        return super().get_kernel_spec(kernel_name)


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
