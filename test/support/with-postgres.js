// Runs a command with the connection string of a private PostGIS as its last argument.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startPostgres } from './postgres.js';

const [program, ...args] = process.argv.slice(2);
const database = await startPostgres();
try {
  const [code] = await once(spawn(program, [...args, database.connection], { stdio: 'inherit' }), 'exit');
  process.exitCode = code ?? 1;
} finally {
  await database.stop();
}
