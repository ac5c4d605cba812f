"""Making and using addresses in compiled code, which numba has no functions for.

Each of the names at the end is a numba intrinsic: a function that types a call, and generates its LLVM code.
"""

import ctypes
from importlib import import_module
from typing import Any

# These parts of numba have no type annotations.
numba: Any = import_module("numba")
ir: Any = import_module("llvmlite.ir")
_intrinsic: Any = import_module("numba.extending").intrinsic

_INT32 = ir.IntType(32)


def address_of(function: Any) -> int:
    """The address of a ctypes function."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _type_array_at(typing_context: Any, address: Any, length: Any, dtype: Any) -> Any:
    """`array_at` gives records in memory that something else owns. `numba.carray` needs numba to manage memory."""
    array_type = numba.types.Array(dtype.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        data = builder.inttoptr(arguments[0], array.data.type)
        size = context.get_constant(numba.intp, dtype.dtype.size)
        context.populate_array(array, data=data, shape=[arguments[1]], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return array_type(numba.intp, numba.intp, dtype), generate


def _type_call_address(typing_context: Any, address: Any, first: Any, second: Any) -> Any:
    """`call_address` calls a C function of two integers or pointers, which returns an int32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function_type = ir.FunctionType(_INT32, [context.get_value_type(numba.intp)] * 2)
        return builder.call(builder.inttoptr(arguments[0], function_type.as_pointer()), arguments[1:])

    return numba.int32(numba.intp, numba.intp, numba.intp), generate


def _type_c_step_address(typing_context: Any, step: Any, state: Any, inputs: Any) -> Any:
    """`c_step_address` gives `step` as a C function, for records of the types of `state` and `inputs`.

    Unlike `numba.cfunc`, it is compiled and cached as part of its caller, with the options of `scmt_jit`.
    """
    step_signature = step.get_call_type(typing_context, (state, inputs), {})

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = step.dispatcher.overloads[step_signature.args]
        context.add_linking_libs([callee.library])
        function_type = ir.FunctionType(_INT32, [record.type for record in arguments[1:]])  # records are pointers
        function = ir.Function(builder.module, function_type, builder.module.get_unique_name("c_step"))
        function.linkage = "internal"
        body = ir.IRBuilder(function.append_basic_block())
        status, brakes = context.call_internal_no_propagate(body, callee.fndesc, callee.signature, function.args)
        body.ret(body.select(status.is_error, _INT32(-1), body.zext(brakes, _INT32)))
        return builder.ptrtoint(function, context.get_value_type(numba.intp))

    return numba.intp(step, state, inputs), generate


array_at = _intrinsic(_type_array_at)
call_address = _intrinsic(_type_call_address)
c_step_address = _intrinsic(_type_c_step_address)
