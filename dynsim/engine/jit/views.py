"""Teaching numba to treat a bare address as a record of named fields."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_model,
)
from numba.np.arrayobj import populate_array

from dynsim.engine.jit.shapes import Kind, Shape, Slot, missing_attribute
from dynsim.fluids.lookups import temperature
from dynsim.support.bytecode import method

_DOUBLE, _INTEGER, _ADDRESS = ir.DoubleType(), ir.IntType(64), cgutils.voidptr_t
#: Turns a plain function into one that compiled code can call.
Jit = Callable[[Any], Any]


class View(types.Type):
    """`code` is a fingerprint of the methods in use, which tells apart classes of one shape."""

    def __init__(self, shape: Shape, jit: Jit, code: str = "") -> None:
        self.shape, self.jit, self.code = shape, jit, code if shape.owner else ""
        super().__init__(f"View_{shape.key[:12]}_{self.code[:12]}")


class _List(types.IterableType):
    def __init__(self, member: View) -> None:
        self.member = member
        super().__init__(f"List_{member}")

    @property
    def iterator_type(self) -> Any:
        return _ListIterator(f"Iterator_{self.member}", self.member)


class _Rows(types.Type):
    """The address of records whose number is known elsewhere."""

    def __init__(self, member: View) -> None:
        self.member = member
        super().__init__(f"Rows_{member}")


class _ListIterator(types.SimpleIteratorType):
    pass


class _Choice(types.Type):
    def __init__(self, options: tuple[str, ...]) -> None:
        self.options = options
        super().__init__(f"Choice({', '.join(options)})")


class _Table(types.Type):
    """The address of numbers that never change."""


class _Method(types.Callable):
    """A method bound to a view. Its value is the view's address."""

    def __init__(self, view: View, name: str, dispatcher: Any) -> None:
        self.view, self.dispatcher, self.function = view, dispatcher, types.Dispatcher(dispatcher)
        super().__init__(f"{view}.{name}")

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        return self.function.get_call_type(context, (self.view, *args), kws).as_method()

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self.function.get_impl_key(signature.as_function())


register_model(View)(models.OpaqueModel)
register_model(_Method)(models.OpaqueModel)
register_model(_Table)(models.OpaqueModel)
register_model(_Rows)(models.OpaqueModel)


@register_model(_Choice)
class _ChoiceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, choice: Any) -> None:
        super().__init__(manager, choice, _INTEGER)


@register_model(_List)
class _ListModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("first", types.voidptr), ("length", types.intp)])


@register_model(_ListIterator)
class _ListIteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("first", types.voidptr), ("length", types.intp), ("index", types.EphemeralPointer(types.intp))]
        super().__init__(manager, kind, members)


def _port_temperature(port: Any) -> float:
    return temperature(port, port.enthalpy)


def _slot_type(view: View, slot: Slot) -> Any:
    match slot.kind:
        case Kind.RECORD | Kind.ROW:
            return View(slot.detail, view.jit, view.code)
        case Kind.ROWS:
            return _Rows(View(slot.detail, view.jit, view.code))
        case Kind.LIST:
            return _List(View(slot.detail, view.jit, view.code))
        case Kind.CHOICE:
            return _Choice(slot.detail)
        case Kind.TABLE:
            return _Table("Table")
        case Kind.ARRAY:
            return types.Array(types.float64, 1, "C", readonly=bool(slot.why_fixed))
        case Kind.NUMBERS | Kind.INTEGERS:
            return types.CPointer(types.float64 if slot.kind is Kind.NUMBERS else types.int64)
    return {Kind.INTEGER: types.int64, Kind.INDEX: types.int64, Kind.FLAG: types.boolean}.get(slot.kind, types.float64)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        if name in view.shape.slots:
            return _slot_type(view, view.shape.slots[name])
        if function := method(view.shape.owner, name):
            return _Method(view, name, view.jit(function))
        raise errors.TypingError(f"dynsim: {missing_attribute(view.shape, name)}")


def _place(builder: Any, record: Any, offset: Any) -> Any:
    offset = _INTEGER(offset) if isinstance(offset, int) else offset
    return builder.gep(builder.bitcast(record, _DOUBLE.as_pointer()), [offset], inbounds=True)


def _load(builder: Any, place: Any, kind: Any, *, constant: bool = True) -> Any:
    value = builder.load(builder.bitcast(place, kind.as_pointer()))
    if constant:  # for the length of a call, which lets LLVM keep it in a register across stores
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(View)
def _get(context: Any, builder: Any, view: View, record: Any, name: str) -> Any:
    if name not in view.shape.slots:
        return record
    slot = view.shape.slots[name]
    result, place = _slot_type(view, slot), _place(builder, record, view.shape.offsets[name])
    match slot.kind:
        case Kind.RECORD:
            return builder.bitcast(place, _ADDRESS)
        case Kind.SHARED:
            return builder.load(_load(builder, place, _DOUBLE.as_pointer()))
        case Kind.INDEX:
            return _load(builder, place, _INTEGER, constant=bool(slot.why_fixed))
        case Kind.TABLE | Kind.NUMBERS | Kind.INTEGERS | Kind.ROWS | Kind.ROW:
            return _load(builder, place, context.get_value_type(result))
        case Kind.TEMPERATURE:
            function = types.Dispatcher(view.jit(_port_temperature))
            signature = function.get_call_type(context.typing_context, (view,), {})
            return context.get_function(function, signature)(builder, [record])
        case Kind.LIST:
            members = cgutils.create_struct_proxy(result)(context, builder)
            members.first = _load(builder, place, _ADDRESS)
            members.length = _load(builder, _place(builder, place, 1), _INTEGER)
            return members._getvalue()
        case Kind.ARRAY:
            array = context.make_array(result)(context, builder)
            data, length = (
                _load(builder, place, _DOUBLE.as_pointer()),
                _load(builder, _place(builder, place, 1), _INTEGER),
            )
            populate_array(array, data, [length], [_INTEGER(8)], 8, None)
            return array._getvalue()
    number = _load(builder, place, _DOUBLE, constant=bool(slot.why_fixed))
    return context.cast(builder, number, types.float64, types.int64 if slot.kind is Kind.CHOICE else result)


@lower_setattr_generic(View)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    view, given = signature.args
    slot = view.shape.slots[name]
    if slot.why_fixed or slot.kind is Kind.ARRAY:
        raise errors.TypingError(f'dynsim: cannot assign to "{name}": {slot.why_fixed or "fill it with [:] = ..."}')
    place = _place(builder, args[0], view.shape.offsets[name])
    if slot.kind is Kind.SHARED:
        place = _load(builder, place, _DOUBLE.as_pointer())
    value = context.cast(builder, args[1], given, types.int64 if slot.kind is Kind.INDEX else types.float64)
    builder.store(value, builder.bitcast(place, value.type.as_pointer()))


def _member(builder: Any, member: View, first: Any, index: Any) -> Any:
    return builder.bitcast(_place(builder, first, builder.mul(index, _INTEGER(member.shape.size))), _ADDRESS)


@lower_builtin("getiter", _List)
def _iterate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    members = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=args[0])
    iterator = cgutils.create_struct_proxy(signature.return_type)(context, builder)
    iterator.first, iterator.length = members.first, members.length
    iterator.index = cgutils.alloca_once_value(builder, _INTEGER(0))
    return iterator._getvalue()


@lower_builtin("iternext", _ListIterator)
@imputils.iternext_impl(imputils.RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    iterator = cgutils.create_struct_proxy(signature.args[0])(context, builder, value=args[0])
    index = builder.load(iterator.index)
    result.set_valid(builder.icmp_signed("<", index, iterator.length))
    result.yield_(_member(builder, signature.args[0].yield_type, iterator.first, index))
    builder.store(builder.add(index, _INTEGER(1)), iterator.index)


@intrinsic
def _length(typing_context: Any, members: Any) -> Any:
    return types.intp(members), lambda context, builder, signature, args: builder.extract_value(args[0], 1)


@intrinsic
def _member_at(typing_context: Any, members: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.extract_value(args[0], 0) if isinstance(members, _List) else args[0]
        return _member(builder, members.member, first, args[1])

    return members.member(members, types.intp), generate


@intrinsic
def _option_index(typing_context: Any, choice: Any) -> Any:
    return types.int64(choice), lambda context, builder, signature, args: args[0]


@intrinsic
def _table_entry(typing_context: Any, table: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _load(builder, _place(builder, *args), _DOUBLE)

    return types.float64(table, types.intp), generate


_INLINED = {"forceinline": True}


@overload(len, jit_options=_INLINED, strict=False)
def _list_length(members: Any) -> Any:
    return (lambda members: _length(members)) if isinstance(members, _List) else None


@overload(operator.getitem, jit_options=_INLINED, strict=False)
def _list_member(members: Any, index: Any) -> Any:
    def member(members: Any, index: Any) -> Any:
        place = index + _length(members) if index < 0 else index
        if not 0 <= place < _length(members):
            raise IndexError
        return _member_at(members, place)

    if isinstance(members, _Rows):
        return lambda members, index: _member_at(members, index)
    return member if isinstance(members, _List) and isinstance(index, types.Integer) else None


@overload(operator.getitem, jit_options=_INLINED, strict=False)
def _look_up(table: Any, index: Any) -> Any:
    return (lambda table, index: _table_entry(table, index)) if isinstance(table, _Table) else None


def _compare_choices(equal: bool) -> Any:
    def compare(choice: Any, word: Any) -> Any:
        if not isinstance(choice, _Choice) or not isinstance(word, types.StringLiteral):
            return None
        if word.literal_value not in choice.options:
            raise errors.TypingError(f'dynsim: "{word.literal_value}" is not one of {", ".join(choice.options)}')
        index = choice.options.index(word.literal_value)
        return lambda choice, word: (_option_index(choice) == index) == equal

    return compare


overload(operator.eq, jit_options=_INLINED, prefer_literal=True, strict=False)(_compare_choices(True))
overload(operator.ne, jit_options=_INLINED, prefer_literal=True, strict=False)(_compare_choices(False))


def _call_by_address(builder: Any, function: Any, records: list[Any]) -> Any:
    """Call compiled equations in numba's own convention, and tell whether they finished."""
    kind = ir.FunctionType(ir.IntType(32), [_ADDRESS.as_pointer(), _ADDRESS.as_pointer(), _ADDRESS, _ADDRESS])
    result, exception = (cgutils.alloca_once(builder, _ADDRESS, zfill=False) for _ in range(2))
    status = builder.call(builder.inttoptr(function, kind.as_pointer()), [result, exception, *records])
    # 0 is success, and -2 success with None returned.
    return builder.or_(*(builder.icmp_signed("==", status, status.type(code)) for code in (0, -2)))


@intrinsic
def call_routine(typing_context: Any, machine: Any, function: Any, record: Any, clock: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_by_address(builder, args[1], [builder.inttoptr(each, _ADDRESS) for each in args[2:]])

    return types.boolean(machine, types.int64, types.int64, types.int64), generate


@intrinsic
def call_external(typing_context: Any, function: Any, record: Any, clock: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call_by_address(builder, args[0], [builder.inttoptr(args[1], _ADDRESS), args[2]])

    return types.boolean(types.int64, types.int64, clock), generate


@intrinsic
def call_c(typing_context: Any, function: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = cgutils.unpack_tuple(builder, args[1], len(arguments))
        kind = ir.FunctionType(ir.IntType(32), [value.type for value in values])
        return builder.sext(builder.call(builder.inttoptr(args[0], kind.as_pointer()), values), _INTEGER)

    return types.int64(types.int64, arguments), generate


@intrinsic
def lowest_bit(typing_context: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.cttz(args[0], cgutils.true_bit)
