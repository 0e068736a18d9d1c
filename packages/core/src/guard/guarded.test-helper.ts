import { node } from '@surewrite/test-support';

export const REGISTER = ['--import', '@surewrite/core/register'];

export const guarded = (source) => node(source, ...REGISTER);

/** A line of bash that starts its command when the reader of its standard output has gone. */
export const CLOSED_PIPE = 'exec > >(:); wait $!; "$@"';
