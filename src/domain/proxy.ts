export interface ProxyAddress {
  /** Scheme, host and port. */
  readonly url: string;
  readonly hasLogin: boolean;
  /** A function, so that no journal or JSON document can hold it. Absent once read back from one. */
  readonly login?: () => { readonly user: string; readonly password: string };
}

/** `none` goes direct, whatever the environment says. */
export type ProxyChoice = ProxyAddress | 'none';
