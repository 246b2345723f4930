// The least that reading a table takes in plain Node: unzip it, split it, and call Number on each cell.
import { createReadStream } from 'node:fs';
import { createGunzip } from 'node:zlib';

let sum = 0;
for (const file of process.argv.slice(2)) {
  let rest = '';
  for await (const chunk of createReadStream(file).pipe(createGunzip({ chunkSize: 1 << 18 }))) {
    const lines = (rest + chunk.toString('latin1')).split('\n');
    rest = lines.pop();
    for (const line of lines) for (const cell of line.split(',')) sum += Number(cell) || 0;
  }
}
console.log(sum);
