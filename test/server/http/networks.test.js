// These tests only compare addresses. Nothing is sent to any of them.
import { writeFileSync } from 'node:fs';
import { BlockList } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { Metadata } from '../../../dist/src/server/catalog/metadata.js';
import { admitsAddress, proxyTest } from '../../../dist/src/server/http/networks.js';
import { temporaryFolder } from '../../support/server.js';

t.test("a network holds the addresses that Node's BlockList says it does", async (t) => {
  for (const { family, addressBits, spell } of [
    { family: 'ipv4', addressBits: 32, spell: (byte) => `192.0.2.${byte}` },
    { family: 'ipv6', addressBits: 128, spell: (byte) => `2001:db8::${byte.toString(16)}` },
  ]) {
    const address = fc.nat(255).map(spell);
    const prefix = fc.integer({ min: addressBits - 9, max: addressBits });
    const property = fc.property(address, prefix, address, (base, bits, client) => {
      const judge = new BlockList();
      judge.addSubnet(base, bits, family);
      return proxyTest(`198.51.100.1, ${base}/${bits}`)(client) === judge.check(client, family);
    });
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 500 }), family);
  }
});

t.test('--trust-proxy', async (t) => {
  t.equal(proxyTest('192.0.2.1')('::ffff:192.0.2.1'), true);
  t.equal(proxyTest('0.0.0.0/0')('2001:db8::1'), false);
  t.equal(proxyTest('0.0.0.0/0')(undefined), false);
  t.equal(proxyTest(undefined)('192.0.2.1'), false);
  t.throws(() => proxyTest('true'), /--trust-proxy needs addresses or networks/);
});

t.test('an IP list in a file', async (t) => {
  const map = { folder: temporaryFolder(t) };
  const admits = (key, list, address) => admitsAddress(new Metadata([[key, list]]), 'wfs', map, address);
  writeFileSync(join(map.folder, 'office.txt'), '# 192.0.2.9\n192.0.2.0/30 # desks\n2001:db8::1\n');
  for (const [address, isListed] of [
    ['192.0.2.3', true],
    ['2001:db8::1', true],
    ['192.0.2.9', false],
  ]) {
    t.equal(admits('ows_allowed_ip_list', 'file:office.txt', address), isListed, address);
    t.equal(admits('wfs_denied_ip_list', 'FILE: office.txt', address), !isListed, address);
  }
  t.equal(admits('ows_denied_ip_list', 'file:office.txt', 'unknown'), false, 'what is no address is not admitted');
  t.throws(() => admits('ows_denied_ip_list', 'file:none.txt', '192.0.2.1'), {
    status: 500,
    detail: /^the IP list "file:none\.txt" cannot be read/,
  });
});
