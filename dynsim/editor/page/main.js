// Starts the page. Each module draws its own part whenever the state that it shows has changed.

import "./bar.js";
import "./banners.js";
import "./start.js";
import "./palette.js";
import "./text.js";
import "./keys.js";
import "./canvas/gestures.js";
import "./canvas/tools.js";
import "./forms/inspector.js";
import "./results/panel.js";
import { connect } from "./state.js";

connect();
