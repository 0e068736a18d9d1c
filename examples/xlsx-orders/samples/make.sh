#!/bin/sh
# Makes the sample workbooks with LibreOffice. The orders are invented.
set -eu
cd "$(dirname "$0")"
printf 'Order,Article,Quantity\nA-100,Bolt M6,500\nA-100,Nut M6,500\nA-101,Washer Ø6,1200\n' >monday.csv
printf 'Order,Article,Quantity\nB-7,Hinge,40\n' >tuesday.csv
printf 'Order,Article,Quantity\nC-1,Hinge,12\nC-1,Screw,many\n' >wrong-quantity.csv
soffice --headless --infilter=CSV:44,34,76 --convert-to xlsx ./*.csv
rm ./*.csv
