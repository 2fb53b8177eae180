// The monitor powers off on a low battery, even if someone is logged in.
polkit.addRule(function (action, subject) {
  var allowed = [
    "org.freedesktop.login1.power-off",
    "org.freedesktop.login1.power-off-multiple-sessions",
    "org.freedesktop.login1.power-off-ignore-inhibit",
  ];
  if (subject.user === "eeg-edge" && allowed.indexOf(action.id) >= 0) {
    return polkit.Result.YES;
  }
});
