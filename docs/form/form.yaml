blank: blank.png
language: fa
fields:
  city:        {box: [760, 150, 1250, 255], lexicon: cities.txt}
  date:        {box: [120, 150, 580, 255], pattern: '1[34]\d\d/\d\d/\d\d', check: solar_date}
  birthplace:  {box: [610, 310, 1250, 390], cells: 8, lexicon: cities.txt}
  national_id: {box: [550, 460, 1250, 540], cells: 10, check: iran_national_id}
  phone:       {box: [760, 590, 1250, 695], pattern: '09\d{9}'}
  married:     {box: [400, 630, 444, 674], tick: true}
  student:     {box: [120, 630, 164, 674], tick: true}
  remarks:     {box: [120, 750, 1250, 950]}
