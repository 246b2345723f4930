import { formatDuration } from '../../domain/units.js';
import { showStatus } from './terminal.js';

const BAR_WIDTH = 24;
const REDRAW_MS = 100;

export interface ProgressBar {
  update(done: number): void;
  /** Erases the bar. Call it before printing anything else. */
  close(): void;
}

/** One line on stderr, such as "██████░░░░ 60% of 20,000 paths, 3s left". Silent unless that is a terminal. */
export function progressBar(total: number, unit: string): ProgressBar {
  const startedAt = performance.now();
  let drawnAt = -Infinity;
  return {
    update(done) {
      const now = performance.now();
      if (now - drawnAt < REDRAW_MS && done < total) return;
      drawnAt = now;
      const share = total > 0 ? Math.min(1, done / total) : 1;
      const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      const leftMs = share > 0 ? ((now - startedAt) * (1 - share)) / share : 0;
      const left = leftMs >= 1_000 ? `, ${formatDuration(leftMs)} left` : '';
      showStatus(`${bar} ${Math.floor(share * 100)}% of ${total.toLocaleString('en-US')} ${unit}${left}`);
    },
    close: () => showStatus(''),
  };
}
