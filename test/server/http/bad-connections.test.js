import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import t from 'tap';
import { refuseConnection, watchResponses } from '../../../dist/src/server/http/bad-connections.js';
import { eventually } from '../../support/read.js';

const options = { maxHeaderSize: 1000, requestTimeout: 2000, connectionsCheckingInterval: 100 };
const server = createServer(options, (request, response) => {
  if (request.url === '/whole') response.end('all of it');
  else response.write('half of it');
});
server.on('clientError', refuseConnection);
watchResponses(server);
await once(server.listen(0, '127.0.0.1'), 'listening');
t.teardown(() => server.close());

const request = (path) => `GET ${path} HTTP/1.1\r\nHost: test\r\n\r\n`;

/** Sends each text once the one before has an answer, and gives all that came back until the server hung up. */
async function exchange(...texts) {
  const socket = connect(server.address().port, '127.0.0.1');
  const closed = once(socket, 'close');
  let received = '';
  socket.on('data', (chunk) => {
    received += chunk;
  });
  for (const text of texts.slice(0, -1)) {
    socket.write(text);
    await eventually(() => received.includes('of it'));
  }
  socket.write(texts.at(-1));
  await closed;
  return received;
}

t.test('what is no request gets a refusal that names the cause', async (t) => {
  t.match(await exchange('nonsense\r\n\r\n'), /^HTTP\/1.1 400 .*not valid HTTP\.$/s);
  t.match(await exchange(request(`/${'a'.repeat(2000)}`)), /^HTTP\/1.1 414 .*max-url-size/s);
  t.match(await exchange('GET / HTTP/1.1\r\n'), /^HTTP\/1.1 408 .*upload-timeout/s);
});

t.test('a refusal follows a finished answer, and never breaks into an open one', async (t) => {
  t.match(await exchange(request('/whole'), 'nonsense\r\n\r\n'), /all of itHTTP\/1.1 400 /);
  t.match(await exchange(request('/half'), 'nonsense\r\n\r\n'), /half of it\r\n$/);
});
