// Loaded into the command: each SIGUSR2 sets this process's wall clock by CLOCK_STEP_MS, as network time would.
const realNow = Date.now;
let offsetMs = 0;
Date.now = () => realNow() + offsetMs;
process.on('SIGUSR2', () => {
  offsetMs += Number(process.env.CLOCK_STEP_MS);
});
