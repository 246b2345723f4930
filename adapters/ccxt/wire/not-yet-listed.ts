/** The venue knows no such order, but a request for it could still arrive and be accepted. */
export class NotYetListed extends Error {}
