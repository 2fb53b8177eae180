// What each cause of alarm is called at the bedside.

const NAMES = {
  seizure: "Seizure",
  status_epilepticus: "Status epilepticus",
  cannot_tell: "Seizures cannot be detected",
  amplifier: "No signal from the amplifier",
  detector: "The detector is not working",
  disk_low: "Storage is nearly full",
  recording: "Not recording",
  database: "Alarms are not being saved",
  battery: "Battery is low",
  resumed: "Monitoring has restarted",
  activation: "Stop the activation",
};

export const nameOf = (cause) => NAMES[cause] ?? "Fault";
