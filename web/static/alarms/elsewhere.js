// Keeps alarms in sight and earshot on every page but the monitor, which asks for more.

import { get } from "../common/api.js";
import { watch } from "./watch.js";

watch(667, async () => ({ status: await get("status") }));
