// Connects to one address of one host, with TLS or without as sslmode has it.
import type { Socket } from 'node:net';
import type pg from 'pg';
import { explain, sourceFault } from '../../../../shared/errors.js';
import { sendCancel } from './cancel.js';
import { Failure } from './failure.js';
import { passfileName, type Address, type Host } from './hosts.js';
import { logIn } from './login.js';
import { findPassword } from './passfile.js';
import type { Settings } from './settings.js';
import { readTlsFiles, type TlsFiles } from './tls-files.js';
import { agreesToTls, openSocket, startTls, wasAskedForCertificate } from './transport.js';

export interface Connected {
  readonly client: pg.Client;
  cancel(): Promise<void>;
}

export class Attempt {
  /** Why the first kind of encryption failed, once the second is being tried. */
  firstFailure?: Failure;
  /** Set once the server has agreed to TLS on the current socket. */
  private files?: TlsFiles;
  private serverDeclinedTls = false;
  private readonly settings: Settings;
  private readonly host: Host;
  private readonly address: Address;

  constructor(settings: Settings, host: Host, address: Address) {
    this.settings = settings;
    this.host = host;
    this.address = address;
  }

  async connect(signal: AbortSignal): Promise<Connected> {
    const mode = this.host.socket === undefined ? this.settings.tls.mode : 'disable';
    const tlsFirst = mode !== 'disable' && mode !== 'allow';
    try {
      return await this.connectOnce(tlsFirst, signal);
    } catch (error) {
      const hasOtherWay = (mode === 'allow' || mode === 'prefer') && !this.serverDeclinedTls && !signal.aborted;
      if (!hasOtherWay || !(error instanceof Failure) || error.next !== 'other-encryption') throw error;
      this.firstFailure = error;
      return this.connectOnce(!tlsFirst, signal);
    }
  }

  private async connectOnce(wantsTls: boolean, signal: AbortSignal): Promise<Connected> {
    const { settings, host } = this;
    const { user, database } = settings.startup;
    this.files = undefined;
    const requiredFiles = wantsTls && settings.tls.isRequired ? this.readFiles() : undefined;
    const plain = await openSocket(this.address, signal);
    try {
      plain.setKeepAlive(settings.keepsAlive, 1000 * settings.keepAliveIdleSeconds);
      const socket = wantsTls ? await this.secure(plain, requiredFiles) : plain;
      if (socket === plain) this.checkCertificateUse(false);
      const password = findPassword(settings.parameters, [passfileName(host), String(host.port), database, user]);
      const { client, key } = await logIn(socket, settings, password);
      return { client, cancel: async () => key && sendCancel(key, (linger) => this.reopen(linger)) };
    } catch (error) {
      plain.destroy();
      throw error;
    }
  }

  /** Gives the plain socket back if the server has no TLS and none is required. */
  private async secure(plain: Socket, requiredFiles: TlsFiles | undefined): Promise<Socket> {
    const { tls } = this.settings;
    if (!(await agreesToTls(plain, tls))) {
      if (tls.isRequired) throw new Failure(`the server does not support SSL, which sslmode=${tls.mode} needs`, 'none');
      this.serverDeclinedTls = true;
      return plain;
    }
    this.files = requiredFiles ?? this.readOptionalFiles();
    const secured = await startTls(plain, this.host.name, tls, this.files);
    this.checkCertificateUse(this.files.hasCertificate && wasAskedForCertificate(secured));
    return secured;
  }

  private readFiles(): TlsFiles {
    const { parameters, tls } = this.settings;
    const files = readTlsFiles(parameters, tls);
    if (tls.certificateMode === 'require' && !files.hasCertificate) {
      throw sourceFault('sslcertmode=require needs a certificate, in sslcert or ~/.postgresql/postgresql.crt');
    }
    return files;
  }

  /** Where TLS is optional, libpq takes a bad file for a failed handshake. */
  private readOptionalFiles(): TlsFiles {
    try {
      return this.readFiles();
    } catch (error) {
      throw new Failure(explain(error), 'other-encryption');
    }
  }

  private checkCertificateUse(wasSent: boolean): void {
    if (wasSent || this.settings.tls.certificateMode !== 'require') return;
    throw new Failure('sslcertmode=require, but the server did not ask for a certificate', 'other-encryption');
  }

  /** A second socket to the same server, as well protected as the first, since it is to carry that one's key. */
  private async reopen(signal: AbortSignal): Promise<Socket> {
    const { tls } = this.settings;
    const plain = await openSocket(this.address, signal);
    if (!this.files) return plain;
    if (!(await agreesToTls(plain, tls))) throw new Failure('the server no longer supports SSL', 'none');
    return startTls(plain, this.host.name, tls, this.files);
  }
}
