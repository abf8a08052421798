// Holds the server to channel_binding and require_auth, at each step of a login and before anything answers it.
import { sourceFault } from '../../../../shared/errors.js';
import type { Keywords } from '../../../../shared/postgres/keywords.js';
import { Failure } from './failure.js';
import { choiceOf } from './parameters.js';
import type { Password } from './passfile.js';

const METHODS = ['password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth', 'none'];

export interface LoginRules {
  readonly channelBinding: 'disable' | 'prefer' | 'require';
  readonly allowedMethods: readonly string[];
}

/** A message from the server, as `pg` has parsed it. */
export interface ServerMessage {
  readonly name: string;
  readonly mechanisms?: readonly string[];
}

function allowedMethods(requireAuth: string | undefined): readonly string[] {
  if (!requireAuth) return METHODS;
  const entries = requireAuth.split(',');
  const isNegated = requireAuth.startsWith('!');
  if (entries.some((entry) => entry.startsWith('!') !== isNegated)) {
    throw sourceFault('require_auth must have a ! before all of its methods or before none');
  }
  const named = entries.map((entry) => entry.replace(/^!/, ''));
  if (named.some((method) => !METHODS.includes(method))) {
    throw sourceFault(`require_auth must list methods among ${METHODS.join(', ')}`);
  }
  return isNegated ? METHODS.filter((method) => !named.includes(method)) : named;
}

export function loginRules(parameters: Keywords): LoginRules {
  return {
    channelBinding: choiceOf(parameters, 'channel_binding', ['disable', 'prefer', 'require']) ?? 'prefer',
    allowedMethods: allowedMethods(parameters.require_auth),
  };
}

function refusal(reason: string): Failure {
  return new Failure(reason, 'none');
}

/** Follows one login. */
export class LoginGuard {
  isAuthenticated = false;
  private wasChallenged = false;
  /** In SCRAM the server proves, in its last message, that it knows the password too. */
  private awaitsProof = false;
  private readonly rules: LoginRules;
  private readonly password: Password;
  private readonly isEncrypted: boolean;

  constructor(rules: LoginRules, password: Password, isEncrypted: boolean) {
    this.rules = rules;
    this.password = password;
    this.isEncrypted = isEncrypted;
  }

  /** Throws if the login must not go on. */
  check({ name, mechanisms = [] }: ServerMessage): void {
    switch (name) {
      case 'authenticationCleartextPassword':
        return this.checkChallenge('password', false);
      case 'authenticationMD5Password':
        return this.checkChallenge('md5', false);
      case 'authenticationSASL':
        this.awaitsProof = true;
        return this.checkChallenge('scram-sha-256', this.isEncrypted && mechanisms.includes('SCRAM-SHA-256-PLUS'));
      case 'authenticationSASLFinal':
        // `pg` checks the proof, and fails the login if it is wrong.
        this.awaitsProof = false;
        return;
      case 'authenticationOk':
        return this.checkAdmission();
      case 'authenticationSASLContinue':
      case 'error':
      case 'notice':
        return;
      default:
        if (!this.isAuthenticated) throw refusal('the server skipped the login');
    }
  }

  private checkMethod(method: string, bindsChannel: boolean): void {
    const login = method === 'none' ? 'a login with no password' : `a login by ${method}`;
    if (!this.rules.allowedMethods.includes(method)) {
      throw refusal(`the server offers ${login}, which require_auth rules out`);
    }
    if (this.rules.channelBinding === 'require' && !bindsChannel) {
      throw refusal(`channel_binding is required, but the server offers ${login} without it`);
    }
  }

  private checkChallenge(method: string, bindsChannel: boolean): void {
    this.checkMethod(method, bindsChannel);
    this.wasChallenged = true;
    const { text, remark } = this.password;
    if (text !== undefined) return;
    const reason = 'the server asks for a password, and none is given';
    throw refusal(remark ? `${reason} (${remark})` : reason);
  }

  private checkAdmission(): void {
    if (this.awaitsProof) throw refusal('the server cut the SCRAM login short');
    if (!this.wasChallenged) this.checkMethod('none', false);
    this.isAuthenticated = true;
  }
}
