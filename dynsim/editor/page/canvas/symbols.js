// Process symbols, drawn in a square of 24. A block gets one by a word in its type's name, or else by its subject.

import { h } from "../dom.js";

const CIRCLE = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";
const BOX = "M3 4h18v16H3z";
const FLAME = "M12 7c1 3 4 4 4 7a4 4 0 0 1-8 0c0-2 1-2 2-4 1 1 2-1 2-3";
const FLAKE = "M12 6v12M7 9l10 6M7 15l10-6";
const BOLT = "m13 6-4 7h6l-4 6";
const ZIGZAG = "M1 12h5l3-4 6 8 3-4h5";
const VESSEL = "M6 6c0-5 12-5 12 0v12c0 5-12 5-12 0z";
const DRUM = "M7 7h10a5 5 0 0 1 0 11H7A5 5 0 0 1 7 7M3 13q2-2 4.500 0t4.500 0 4.500 0 4.500 0M12 7V2";
const SUN = "M5 3a2 2 0 1 0 0 4 2 2 0 0 0 0-4";

/** @type {[RegExp, string][]} The first that matches is taken. */
const BY_NAME = [
  [/HeatPump|Transformer/, `${BOX}M12 17V8m-4 3 4-4 4 4`],
  [/Chiller|IceSt/, BOX + FLAKE],
  [/Pump$/, `${CIRCLE}M8 4l13 8-13 8`],
  [/Compressor|Fan$/, `${CIRCLE}M7 4.500l13 4M7 19.500l13-4`],
  [/Tower|DryCooler/, "M4 21 8 4h8l4 17zM8 9l8 3V9l-8 3z"],
  [/Mixing|Diverter|ThreeWay|Tempering/, "M2 5v10l20-10v10zM12 10l-5 10h10z"],
  [/Valve|Throttle/, "M2 9v10l20-10v10zM12 14V6M8 6h8"],
  [/Tee$/, "M2 12h9m0 0V5h11M11 12v7h11"],
  [/Mixer$/, "M22 12h-9m0 0V5H2m11 7v7H2"],
  [/Bore|Ground/, "M2 6h20M9 2v16a3 3 0 0 0 6 0V2M3 10l3-4m12 4 3-4"],
  [/Pipe|Duct|Main$/, "M2 9h20M2 15h20M2 6v12M22 6v12"],
  [/Battery/, "M2 7h18v10H2zM20 10h2v4h-2M6 10v4m4-4v4"],
  [/Electric(Heater|Boiler)/, BOX + BOLT],
  [/Kettle|Accumulator|Drum|Deaerator|Flash|SteamGenerator/, DRUM],
  [/Boiler|Burner|Furnace/, BOX + FLAME],
  [/Exchanger|Heater|Cooler|Economi[sz]er|Condenser|Coil|Substation/, CIRCLE + ZIGZAG],
  [/Bath|Pit|Pool/, "M2 5l3 15h14l3-15M3 10q2-2 4.500 0t4.500 0 4.500 0 4.500 0"],
  [/Tank|Stor(e|age)/, `${VESSEL}M6 10h12M6 15h12`],
  [/Turbine/, "M4 9l14-6v18L4 15zM18 12h5"],
  [/Chp|Generator|Engine/, `${CIRCLE}M15 9.500A4 4 0 1 0 16 13h-4`],
  [/Trough|Fresnel|Receiver/, "M2 7q10 22 20 0M12 7a2 2 0 1 0 0 4 2 2 0 0 0 0-4M12 18v4"],
  [/^PV/, "M6 5h16l-4 13H2zM4 11.500h16M11.500 5l-4 13M16.500 5l-4 13"],
  [/Grid$/, "M7 22 12 2l5 20M5 7h14M3 12h18M8.500 16l8 5"],
  [/Bus$|Header|Dispatcher/, "M12 3v18M2 6h10M2 12h20M2 18h10"],
  [/Fuel/, "M12 2c2 5 7 7 7 13a7 7 0 0 1-14 0c0-3 2-4 3-7 2 2 4-2 4-6"],
  [/Building|District/, "M2 12l10-9 10 9M5 10v11h14V10"],
  [/Demand|Load$|User$|Process|Dryer/, "M3 21V9l5 4V9l5 4V9l4 4V3h4v18z"],
  [/Sink|CoolingWater|Drain/, "M12 2v12m-4-4 4 4 4-4M2 19q2.500-3 5 0t5 0 5 0 5 0"],
  [/Source|Supply|Mains/, "M2 7h12l8 5-8 5H2z"],
  [/Sensor|Thermostat|Meter/, "M10 4a2 2 0 0 1 4 0v10a4 4 0 1 1-4 0zM12 9v8"],
  [/Hysteresis/, "M2 18h13V6M22 6H9v12"],
  [/Signal|Schedule/, "M2 17h5V7h6v10h4v-6h5"],
  [/^Sum$/, `${CIRCLE}M12 8v8M8 12h8`],
  [/^Difference$/, `${CIRCLE}M8 12h8`],
  [/^Product$/, `${CIRCLE}M9 9l6 6m0-6-6 6`],
  [/Lookup|Curve/, "M3 3v18h18M6 17l5-2 4-6 6-3"],
  [/Mode/, "M6 9a3 3 0 1 0 0 6 3 3 0 0 0 0-6M18 9a3 3 0 1 0 0 6 3 3 0 0 0 0-6M7 7q5-5 10 0m0 10q-5 5-10 0"],
  [/Formula|Expression/, "M12 4c-6-1-2 17-8 16M4 10h8m2 2 7 8m0-8-7 8"],
  [/^Weather$/, "M12 8a4 4 0 1 0 0 8 4 4 0 0 0 0-8M12 2v3m0 14v3M2 12h3m14 0h3M5 5l2 2m10 10 2 2M5 19l2-2M17 7l2-2"],
];

const BY_SUBJECT = {
  solar: `${SUN}M3 18 19 7l2 3L5 21zM15 14v8`,
  storage: VESSEL,
  hydraulics: CIRCLE + ZIGZAG,
  "heat sources": BOX + FLAME,
  "heat pumps": `${BOX}M12 17V8m-4 3 4-4 4 4`,
  steam: DRUM,
  cooling: BOX + FLAKE,
  electric: CIRCLE + BOLT,
  control: `${BOX}M6 16h3c2 0 2-8 5-8h4`,
  subsystems: "M3 8h13v13H3zM8 8V3h13v13h-5",
  missing: "M8 8a4 4 0 1 1 6 3.500c-2 1-2 2-2 4M12 19v1",
};
const PLAIN = "M12 2l9 5v10l-9 5-9-5V7zM3 7l9 5 9-5M12 12v10";

export function symbolPath({ type, subject }) {
  const named = subject === "subsystems" ? undefined : BY_NAME.find(([pattern]) => pattern.test(type));
  return named?.[1] ?? BY_SUBJECT[subject] ?? PLAIN;
}

export const symbolIcon = (each) =>
  h("svg.symbol", { viewBox: "-3 -3 30 30", "data-subject": each.subject }, h("path", { d: symbolPath(each) }));
