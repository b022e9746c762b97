"""Writing a chain of convolutions as a LiteRT file, and reading one back."""

from typing import Any, NamedTuple

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

from training.eyes.drawn import Floats


class Layer(NamedTuple):
    weights: Floats  # out, height, width, in
    bias: Floats
    stride: int
    padded: bool  # so that the size is divided by the stride; a stride of 2 pads only right and bottom


def from_tflite(content: bytes) -> list[Layer]:
    model, layers = schema.ModelT.InitFromPackedBuf(content), []
    graph = model.subgraphs[0]
    for operator in graph.operators:
        if isinstance(options := operator.builtinOptions, schema.Conv2DOptionsT):
            tensors = (graph.tensors[index] for index in operator.inputs[1:])
            weights, bias = (model.buffers[each.buffer].data.view("<f4").reshape(each.shape) for each in tensors)
            layers.append(Layer(weights, bias, options.strideH, options.padding == schema.Padding.SAME))
    return layers


def to_tflite(layers: list[Layer], input_shape: tuple[int, int, int, int], numbers: int = 0) -> bytes:
    """Each layer but the last is followed by a ReLU.

    A second input of so many `numbers` for each picture joins as further channels, once the picture is a single point.
    """
    model, graph, codes = schema.ModelT(), schema.SubGraphT(), [schema.OperatorCodeT(), schema.OperatorCodeT()]
    for code, kind in zip(codes, (schema.BuiltinOperator.CONV_2D, schema.BuiltinOperator.CONCATENATION), strict=True):
        code.builtinCode = code.deprecatedBuiltinCode = kind
    model.version, model.operatorCodes, model.subgraphs, model.buffers = 3, codes, [graph], [schema.BufferT()]
    graph.tensors, graph.operators = [], []

    def tensor(shape: Any, values: Floats | None = None) -> int:
        made = schema.TensorT()
        made.shape, made.name = list(shape), f"t{len(graph.tensors)}"
        if values is not None:
            made.buffer = len(model.buffers)
            model.buffers.append(schema.BufferT())
            model.buffers[-1].data = np.frombuffer(values.astype("<f4").tobytes(), np.uint8)
        graph.tensors.append(made)
        return len(graph.tensors) - 1

    batch, height, width, _ = input_shape
    flowing = tensor(input_shape)
    graph.inputs = [flowing]
    for layer in layers:
        channels, rows, columns, taken = layer.weights.shape
        if numbers and (height, width, len(graph.inputs)) == (1, 1, 1):
            graph.inputs.append(tensor([batch, 1, 1, numbers]))
            join = schema.OperatorT()
            join.builtinOptions = schema.ConcatenationOptionsT()
            join.builtinOptionsType, join.builtinOptions.axis = schema.BuiltinOptions.ConcatenationOptions, 3
            join.opcodeIndex, join.inputs = 1, [flowing, graph.inputs[1]]
            flowing = tensor([batch, 1, 1, taken])
            join.outputs = [flowing]
            graph.operators.append(join)
        options, operator = schema.Conv2DOptionsT(), schema.OperatorT()
        options.strideH = options.strideW = layer.stride
        options.padding = schema.Padding.SAME if layer.padded else schema.Padding.VALID
        if layer is not layers[-1]:
            options.fusedActivationFunction = schema.ActivationFunctionType.RELU
        if not layer.padded:
            height, width = height - rows + 1, width - columns + 1
        height, width = height // layer.stride, width // layer.stride
        operator.builtinOptionsType, operator.builtinOptions = schema.BuiltinOptions.Conv2DOptions, options
        operator.inputs = [flowing, tensor(layer.weights.shape, layer.weights), tensor([channels], layer.bias)]
        flowing = tensor([batch, height, width, channels])
        operator.outputs = [flowing]
        graph.operators.append(operator)
    graph.outputs = [flowing]
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
