// Whether a certificate is for a host. Node's own check differs from libpq's, most of all for IP addresses.
import { X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import type { PeerCertificate } from 'node:tls';

const DNS_NAME = 'DNS:';
const IP_ADDRESS = 'IP Address:';

/** A leading `*` stands for one whole label. */
function nameFits(name: string, host: string): boolean {
  const pattern = name.toLowerCase();
  const wanted = host.toLowerCase();
  if (pattern === wanted) return true;
  const firstDot = wanted.indexOf('.');
  return firstDot > 0 && pattern.length > 2 && pattern === `*${wanted.slice(firstDot)}`;
}

export function isCertificateFor(certificate: PeerCertificate, host: string): boolean {
  // Node escapes any comma inside a name.
  const alternatives = certificate.subjectaltname?.split(', ') ?? [];
  const dnsNames = alternatives.filter((entry) => entry.startsWith(DNS_NAME));
  if (dnsNames.some((entry) => nameFits(entry.slice(DNS_NAME.length), host))) return true;

  const isAddress = isIP(host) !== 0;
  const [withoutZone] = host.split('%');
  if (isAddress && new X509Certificate(certificate.raw).checkIP(withoutZone) !== undefined) return true;

  // The common name counts only if no alternative name is of the host's kind.
  const kind = isAddress ? IP_ADDRESS : DNS_NAME;
  if (alternatives.some((entry) => entry.startsWith(kind))) return false;
  const [commonName] = [certificate.subject?.CN].flat();
  return commonName !== undefined && nameFits(commonName, host);
}
