"""A model or controller from another tool."""

from dynsim import FmuBlock


class Fmu(FmuBlock):
    """A co-simulation FMU, of FMI 2.0 or 3.0, from Modelica, Simulink or another tool. It runs native code.

    Its inputs, outputs and parameters are the FMU's own, in SI units; `dynsim blocks FILE.fmu` lists them.
    Like a sampled controller, it reads its inputs at the start of a step. It then goes through the step in substeps
    of at most `max_step`, and the plant uses the outputs at which it arrives. It exchanges signals, not energy.
    """
