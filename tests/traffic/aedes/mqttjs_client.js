// An MQTT.js client that echoes what it hears at every QoS, and loses its connection now and then.
// Usage: node mqttjs_client.js SEED
'use strict'

const mqtt = require('mqtt')

const seed = Number(process.argv[2])
const client = mqtt.connect('mqtt://127.0.0.1:1883', {
  clientId: 'mqttjs-relay',
  clean: false,
  keepalive: 2,
  reconnectPeriod: 200,
  resubscribe: false,
  will: { topic: 'status/mqttjs-relay', payload: 'offline', qos: 1, retain: true }
})

client.once('connect', () => client.subscribe({ 'site/north/+/temp': { qos: 2 }, 'status/#': { qos: 1 } }))
client.on('error', (error) => console.error(`mqttjs_client: ${error.message}`))

let heard = seed
client.on('message', (topic, payload) => {
  if (client.connected && !client.disconnecting) client.publish(`echo/${topic}`, payload, { qos: heard++ % 3 })
})

const outages = setInterval(() => client.stream.destroy(), 2500 + (seed % 10) * 100)
process.on('SIGTERM', () => {
  clearInterval(outages)
  client.end(() => process.exit())
})
