// Writes through ioredis's Sentinel support until it is killed, as FailoverWriter describes.
// Arguments: key, password (may be empty), host:port...
import { setTimeout } from 'node:timers/promises';
import Redis from 'ioredis';

const [key, password, ...addresses] = process.argv.slice(2);
const sentinels = addresses.map((address) => {
  const [host, port] = address.split(':');
  return { host, port: Number(port) };
});
const leader = new Redis({
  sentinels,
  name: 'sketchd',
  password,
  sentinelPassword: password,
  failoverDetector: true,
  sentinelCommandTimeout: 2000,
});
leader.on('error', (error) => console.error(error.message));

for (let number = 0; ; number++) {
  try {
    await leader.zincrby(key, 1, number);
    console.log(`ok ${number} ${Date.now()}`);
  } catch (error) {
    console.log(`failed ${number} ${error.message}`);
  }
  await setTimeout(20);
}
