// An MQTT.js client that sends messages to itself over WebSocket, one after another.
// Usage: [BROKER_URL=...] node websocket_client.js plain|deflate|deflate-afresh SIZE...
'use strict'

const mqtt = require('mqtt')

const [name, ...sizes] = process.argv.slice(2)
const afresh = { clientNoContextTakeover: true, serverNoContextTakeover: true }
const perMessageDeflate = name !== 'plain' && { threshold: 0, ...(name === 'deflate-afresh' && afresh) }
const client = mqtt.connect(process.env.BROKER_URL ?? 'ws://127.0.0.1:1883/mqtt', {
  clientId: name,
  username: 'meter',
  password: 'correct-horse',
  reconnectPeriod: 0,
  wsOptions: { perMessageDeflate, checkServerIdentity: () => undefined }
})

async function talk () {
  await client.subscribeAsync(name, { qos: 1 })
  for (const size of sizes) {
    const echo = new Promise((resolve) => client.once('message', resolve))
    await client.publishAsync(name, Buffer.alloc(Number(size), '0123456789'), { qos: 1 })
    await echo
  }
  await client.endAsync()
}

client.once('connect', talk)
