export PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DBUS_SYSTEM_BUS_ADDRESS=unix:path=/run/bus
cd /run/shared || exit
dbus-daemon --config-file=bus.conf --fork
btmon --write hci.btsnoop >/dev/null &
/usr/libexec/bluetooth/bluetoothd --nodetach --configfile=bluez.conf >bluetoothd.log 2>&1 &
btattach --bredr /dev/ttyS1 --noflowctl >btattach.log 2>&1 &
python3 checks.py $(cat chosen.txt) >checks.log 2>&1
python3 probes.py real-bluez.json $(cat chosen.txt) >probes.log 2>&1
dmesg >dmesg.log
sync
