"""A convolution that trains faster on processors without bfloat16.

There, oneDNN finds the gradient of a kernel at half the speed of a plain matrix product.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

_LEAST_OUTPUTS = 48  # with fewer channels, copying the patches costs more than is gained
_CACHED_VALUES = 2**20  # patches are copied and multiplied this many values at a time


class Convolution(nn.Conv2d):
    def forward(self, features: Tensor) -> Tensor:
        plain_cpu = features.device.type == "cpu" and not torch.is_autocast_enabled("cpu")
        if (
            self.training
            and plain_cpu
            and self.bias is None
            and self.out_channels >= _LEAST_OUTPUTS
        ):
            return _ByPatches.apply(features, self.weight, self.stride, self.padding, self.dilation)
        return super().forward(features)


class _ByPatches(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, features: Tensor, kernel: Tensor, *steps: Any) -> Tensor:
        context.save_for_backward(features, kernel)
        context.steps = steps
        return functional.conv2d(features, kernel, None, *steps)

    @staticmethod
    def backward(context: Any, *gradients: Tensor) -> tuple[Tensor | None, ...]:
        (features, kernel), (gradient,) = context.saved_tensors, gradients
        stride, padding, dilation = context.steps
        of_features, _, _ = torch.ops.aten.convolution_backward(
            gradient, features, kernel, None, *context.steps, False, (0, 0), 1, (True, False, False)
        )
        margins = (0, 0, padding[1], padding[1], padding[0], padding[0])
        padded = functional.pad(features.permute(0, 2, 3, 1), margins).contiguous()
        gradient, (image, row, column, _) = gradient.permute(0, 2, 3, 1), padded.stride()
        outputs, inputs, *extent = kernel.shape
        patches = padded.as_strided(
            (*gradient.shape[:3], *extent, inputs),
            (
                image,
                row * stride[0],
                column * stride[1],
                row * dilation[0],
                column * dilation[1],
                1,
            ),
        )
        total, count = (
            kernel.new_zeros(outputs, kernel[0].numel()),
            _CACHED_VALUES // patches[0].numel() + 1,
        )
        for some, theirs in zip(patches.split(count), gradient.split(count), strict=True):
            total.addmm_(theirs.reshape(-1, outputs).T, some.reshape(-1, total.shape[1]))
        return (
            of_features,
            total.view(outputs, *extent, inputs).permute(0, 3, 1, 2),
            None,
            None,
            None,
        )
