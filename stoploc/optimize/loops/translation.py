"""Translates a loop from a small part of Python to LLVM's language. Anything else is refused.

    Values       int (64 bits), float, and flat arrays of either, which come as arguments
    Statements   a = b, a += b, if, while, for over range(a, b), break, continue, return
    Expressions  + - *, one comparison, and, or, a[i], min, max, int(a), math.sqrt(a)
    Inner def    written out where it is called; sees the arguments, and ends with its one return

A name keeps the type of its first value. Indices are not checked, and must not be negative.
"""

import ast
from typing import Any

import numpy as np
from llvmlite import ir

INT, FLOAT, TRUTH = ir.IntType(64), ir.DoubleType(), ir.IntType(1)
_TYPES = {int: INT, float: FLOAT, np.int64: INT.as_pointer(), np.float64: FLOAT.as_pointer()}
_SUMS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul"}
_ORDERS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}


def translated(definition: ast.FunctionDef, kinds: list[Any]) -> ir.Module:
    module, signature = ir.Module(), ir.FunctionType(INT, [_TYPES[kind] for kind in kinds])
    _Writer(ir.Function(module, signature, definition.name), definition)
    return module


class _Writer:
    def __init__(self, function: ir.Function, definition: ast.FunctionDef) -> None:
        self.block = function.append_basic_block
        self.entry, first = ir.IRBuilder(self.block()), self.block()
        self.code = ir.IRBuilder(first)
        self.given = dict(zip((a.arg for a in definition.args.args), function.args, strict=True))
        self.names: dict[str, Any] = {}  # the address of each variable
        self.inner: dict[str, ast.FunctionDef] = {}
        self.loops: list[tuple[ir.Block, ir.Block]] = []  # where `continue` and `break` lead
        self.run(definition.body)
        self.entry.branch(first)

    def run(self, statements: list[ast.stmt], then: ir.Block | None = None) -> None:
        for statement in statements:
            self.statement(statement)
        if then is not None and not self.code.block.is_terminated:
            self.code.branch(then)

    def statement(self, node: ast.stmt) -> None:
        code = self.code
        match node:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(value):
                self.value(value)
            case ast.FunctionDef(name):
                self.inner[name] = node
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, value in zip(targets, [self.value(v) for v in values], strict=True):
                    self.store(target, value)
            case ast.Assign([target], value):
                self.store(target, self.value(value))
            case ast.AugAssign(target, operator, value):
                self.store(target, self.value(ast.BinOp(target, operator, value)))
            case ast.If(test, body, otherwise):
                yes, no, after = self.block(), self.block(), self.block()
                code.cbranch(self.value(test), yes, no)
                for block, statements in ((yes, body), (no, otherwise)):
                    code.position_at_end(block)
                    self.run(statements, after)
                code.position_at_end(after)
            case ast.While(test, body, []):
                head, after = self.open_loop()
                self.only_if(self.value(test), after)
                self.close_loop(body, head, after)
            case ast.For(target, ast.Call(ast.Name("range"), [low, high]), body, []):
                counter, beyond = self.entry.alloca(INT), self.value(high)
                code.store(self.value(low), counter)
                head, after = self.open_loop()
                self.only_if(code.icmp_signed("<", now := code.load(counter), beyond), after)
                code.store(code.add(now, INT(1)), counter)
                self.store(target, now)
                self.close_loop(body, head, after)
            case ast.Continue() | ast.Break():
                code.branch(self.loops[-1][isinstance(node, ast.Break)])
            case ast.Return(ast.expr() as value):
                code.ret(self.value(value))
            case _:
                raise SyntaxError(f"A loop cannot hold: {ast.unparse(node)}")

    def open_loop(self) -> tuple[ir.Block, ir.Block]:
        self.loops.append((head := self.block(), self.block()))
        self.code.branch(head)
        self.code.position_at_end(head)
        return self.loops[-1]

    def close_loop(self, body: list[ast.stmt], head: ir.Block, after: ir.Block) -> None:
        self.run(body, head)
        self.loops.pop()
        self.code.position_at_end(after)

    def only_if(self, truth: ir.Value, otherwise: ir.Block) -> None:
        self.code.cbranch(truth, onward := self.block(), otherwise)
        self.code.position_at_end(onward)

    def store(self, target: ast.expr, value: ir.Value) -> None:
        if isinstance(target, ast.Name) and target.id not in self.names | self.given:
            self.names[target.id] = self.entry.alloca(value.type)
        self.code.store(value, self.address(target))

    def address(self, node: ast.expr) -> ir.Value:
        match node:
            case ast.Name(name) if name in self.names:
                return self.names[name]
            case ast.Subscript(ast.Name(name), index):
                return self.code.gep(self.given[name], [self.value(index)], inbounds=True)
        raise SyntaxError(f"A loop cannot hold: {ast.unparse(node)}")

    def value(self, node: ast.expr) -> Any:
        code = self.code
        match node:
            case ast.Constant(int() | float() as number):
                return (FLOAT if isinstance(number, float) else INT)(number)
            case ast.UnaryOp(ast.USub(), ast.Constant(int() | float() as number)):
                return self.value(ast.Constant(-number))
            case ast.Name(name) if name in self.given and name not in self.names:
                return self.given[name]
            case ast.BinOp(left, operator, right) if type(operator) in _SUMS:
                one, other = self.alike(left, right)
                return getattr(code, "f" * (one.type == FLOAT) + _SUMS[type(operator)])(one, other)
            case ast.Compare(left, [order], [right]) if type(order) in _ORDERS:
                one, other = self.alike(left, right)
                compare = code.fcmp_ordered if one.type == FLOAT else code.icmp_signed
                return compare(_ORDERS[type(order)], one, other)
            case ast.BoolOp(operator, parts):
                result, after = self.entry.alloca(TRUTH), self.block()
                for part in parts:
                    code.store(truth := self.value(part), result)
                    self.only_if(code.not_(truth) if isinstance(operator, ast.Or) else truth, after)
                code.branch(after)
                code.position_at_end(after)
                return code.load(result)
            case ast.Call(ast.Name("int"), [number]):
                return code.fptosi(self.value(number), INT)
            case ast.Call(ast.Name("min" | "max" as name), [left, right]):
                one, other = self.alike(left, right)
                compare = code.fcmp_ordered if one.type == FLOAT else code.icmp_signed
                return code.select(compare("<" if name == "min" else ">", other, one), other, one)
            case ast.Call(ast.Attribute(ast.Name("math"), "sqrt"), [number]):
                root = code.module.declare_intrinsic("llvm.sqrt", [FLOAT])
                return code.call(root, [self.value(number)])
            case ast.Call(ast.Name(name), arguments, []) if name in self.inner:
                return self.written_out(self.inner[name], [self.value(a) for a in arguments])
        return code.load(self.address(node))

    def alike(self, *nodes: ast.expr) -> list[ir.Value]:
        """Their values: all floats, if one is."""
        values = [self.value(node) for node in nodes]
        mixed = len({value.type for value in values}) > 1
        return [self.code.sitofp(v, FLOAT) if mixed and v.type == INT else v for v in values]

    def written_out(self, inner: ast.FunctionDef, values: list[ir.Value]) -> ir.Value | None:
        last = inner.body[-1].value if isinstance(inner.body[-1], ast.Return) else None
        if sum(isinstance(node, ast.Return) for node in ast.walk(inner)) > (last is not None):
            raise SyntaxError(f"{inner.name} can only return at its end.")
        outer, self.names = self.names, {}
        for argument, value in zip(inner.args.args, values, strict=True):
            self.store(ast.Name(argument.arg), value)
        self.run(inner.body[:-1] if last else inner.body)
        result, self.names = last and self.value(last), outer
        return result
