// tht-parallel, as an engineer would write it for a fixed step: no events and no algebraic loops.
// openmodelica.py puts in the parameters, the oil's polynomials and the file of weather and waste heat.
model ThtParallel
  function boundary "A column of the table at a step"
    input Real step;
    input Integer column;
    output Real value;
    external "C" annotation(Include = "
      #include <stdio.h>
      #include <stdlib.h>
      static double boundary(double step, int column) {
        static double *table;
        if (!table) {
          FILE *file = fopen(\"boundaries.bin\", \"rb\");
          table = calloc(6 * ($steps + 2), sizeof(double));
          if (!file || !fread(table, sizeof(double), 6 * $steps, file)) abort();
          fclose(file);
        }
        return table[6 * (long)(step + 0.5) + column];
      }");
  end boundary;

  function polynomial
    input Real c0, c1, c2, c3, x;
    output Real y;
  algorithm
    y := c0 + x * (c1 + x * (c2 + x * c3));
    annotation(Inline = true);
  end polynomial;

  constant Integer n = $zones;
  $parameters
  parameter Real loss_conductance[n] = $loss_conductance;
  parameter Real process_flow = demand / (supply - back);

  Real h[n](each start = first_enthalpy, each fixed = true), T[n], lost[n], downwards[n - 1];
  Real collected(start = 0, fixed = true), transformed(start = 0, fixed = true), backup(start = 0, fixed = true);
  Real ambient, dni, ghi, north, up, available, cosine, angle, absorbed, stagnation, loss, downflow, upflow, hot;
  Real irradiation, field_loss, defocused, field_heat, field_outlet, charge, discharge, drawn, stored, tank_loss;
  Real opening, tht_heat, source_heat, sink_flow, rejected, waste_flow, heater_heat, bought, delivered;
equation
  ambient = boundary(time / dt, 0);
  dni = boundary(time / dt, 1);
  ghi = boundary(time / dt, 2);
  north = boundary(time / dt, 3);
  up = boundary(time / dt, 4);
  available = boundary(time / dt, 5);

  waste_flow = available / (waste_hot - waste_return);
  tht_heat = min(min(capacity, cop * waste_flow * (waste_hot - coldest)), process_flow * sink_rise);
  source_heat = tht_heat / cop;
  rejected = source_heat - tht_heat;
  sink_flow = tht_heat / sink_rise;

  cosine = sqrt(max(1 - north * north, 0));
  angle = if noEvent(dni > 0 and up > 0) then acos(cosine) * 57.29577951308232 else 0;
  irradiation = area * dni;
  absorbed = if noEvent(up > 0)
    then irradiation * efficiency * max(cosine - angle * (linear_modifier + quadratic_modifier * angle), 0) else 0;
  stagnation = polynomial($enthalpy, min(hottest, ambient + 2 * absorbed / area
    / (linear_loss + sqrt(linear_loss * linear_loss + 4 * quadratic_loss * absorbed / area))));
  loss = area * (linear_loss + quadratic_loss * (T[n] - ambient)) * (T[n] - ambient);
  charge = min(max(absorbed - loss, 0) / max(min(target, stagnation) - h[n], 1e4), max_flow);
  hot = if noEvent(charge > 0) then min(h[n] + (absorbed - loss) / charge, max(stagnation, h[n])) else h[n];
  field_heat = charge * (hot - h[n]);
  field_loss = min(loss, absorbed);
  defocused = absorbed - field_loss - field_heat;
  field_outlet = polynomial($temperature, hot);

  opening = min(min(max((T[1] - back_temperature) / closing_band, 0), 1), (supply - back) / max(h[1] - back, 1));
  discharge = opening * (process_flow - sink_flow);
  drawn = discharge * (h[1] - back);
  heater_heat = max(demand - tht_heat - drawn, 0);
  bought = heater_heat / heater_efficiency;
  delivered = tht_heat + drawn + heater_heat;

  downflow = max(charge - discharge, 0);
  upflow = max(discharge - charge, 0);
  for i in 1:n loop
    T[i] = polynomial($temperature, h[i]);
    lost[i] = loss_conductance[i] * (T[i] - ambient);
  end for;
  for i in 1:n - 1 loop
    // Conduction, and the mixing of a zone with a warmer one below it.
    downwards[i] = conductance * (T[i] - T[i + 1]) + 0.4 * zone_mass / dt * min(h[i] - h[i + 1], 0);
  end for;
  zone_mass * der(h[1]) = charge * (hot - h[1]) + upflow * (h[2] - h[1]) - downwards[1] - lost[1];
  for i in 2:n - 1 loop
    zone_mass * der(h[i]) = downflow * (h[i - 1] - h[i]) + upflow * (h[i + 1] - h[i])
      + downwards[i - 1] - downwards[i] - lost[i];
  end for;
  zone_mass * der(h[n]) = discharge * (back - h[n]) + downflow * (h[n - 1] - h[n]) + downwards[n - 1] - lost[n];
  stored = zone_mass * sum(h);
  tank_loss = sum(lost);

  der(collected) = field_heat / 3.6e9;
  der(transformed) = tht_heat / 3.6e9;
  der(backup) = heater_heat / 3.6e9;
end ThtParallel;
