"""A characteristic curve or map."""

from dynsim import Block, Clock, Input, InputError, Internal, Output, TableParam, is_outside, look_up


class LookupTable(Block):
    """A signal from a table against one or two others, such as a heating curve. It is linear between the points.

    Beyond the table it holds the value at the edge, and `outside` is 1.
    """

    table = TableParam(
        "@output",
        "output against first, or against first and second",
        axes={"first": "@first", "second": "@second"},
        one_axis=True,
    )
    first = Input("@first", "value on the table's first axis")
    second = Input("@second", "value on its second axis, if it has one", default=0.0)

    output = Output("@output", "the table's value")
    outside = Output("1", "1 while beyond the table", record=False)

    points = Internal(array=True)

    def setup(self, dt: float) -> None:
        self.points = self.table.packed
        if self.second != 0.0 and len(self.table.axes) == 1:
            raise InputError("second is given, but the table has only one axis")
        if self.second == 0.0 and "second" not in self._given and len(self.table.axes) == 2:
            raise InputError("the table has two axes; give second, or connect a signal to it")

    def step(self, clock: Clock) -> None:
        self.output = look_up(self.points, self.first, self.second)
        self.outside = 1.0 if is_outside(self.points, self.first, self.second) else 0.0
