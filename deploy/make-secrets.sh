#!/bin/sh
# Writes fresh passwords for compose.yaml into secrets/ beside this script. Refuses to replace them.
set -eu
cd "$(dirname "$0")"
# The folder keeps other users out. The files stay readable, for each container runs as another user.
mkdir -m 700 secrets
umask 022
password() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }
database=$(password)
broker=$(password)
echo "$database" >secrets/database-password
echo "postgresql://slp:$database@database/slp" >secrets/database-url
printf 'default_user = slp\ndefault_pass = %s\n' "$broker" >secrets/broker-login
echo "amqp://slp:$broker@broker/%2F" >secrets/broker-url
