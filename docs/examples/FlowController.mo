model FlowController "PI control of a solar loop's outlet temperature, by its flow"
  type Temperature = Real(unit = "K", displayUnit = "degC");
  type MassFlow = Real(unit = "kg/s");

  parameter Temperature set_point = 483.15 "outlet temperature to reach";
  parameter Real gain(unit = "kg/(s.K)") = 0.3 "flow per kelvin of excess";
  parameter Real integral_time(unit = "s") = 150 "time in which the integral repeats the proportional action";
  parameter MassFlow usual_flow = 6.5 "flow under a clear sky";
  parameter MassFlow min_flow = 1 "lowest flow";
  parameter MassFlow max_flow = 12 "highest flow";
  input Temperature measured(start = 483.15) "outlet temperature";
  output MassFlow mass_flow "flow to pump";
protected
  MassFlow integral(start = 0, fixed = true);
  MassFlow wanted = usual_flow + gain * (measured - set_point) + integral;
equation
  mass_flow = min(max(wanted, min_flow), max_flow);
  // The integral stops where the flow meets a limit.
  der(integral) = if noEvent(wanted >= max_flow and measured > set_point or wanted <= min_flow and measured < set_point)
    then 0 else gain * (measured - set_point) / integral_time;
  annotation(experiment(StopTime = 3600, Interval = 1));
end FlowController;
