BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('1');
CREATE TABLE cases (
	id INTEGER NOT NULL, 
	prefix VARCHAR NOT NULL, 
	number INTEGER NOT NULL, 
	version INTEGER NOT NULL, 
	line VARCHAR NOT NULL, 
	stage VARCHAR NOT NULL, 
	closed BOOLEAN NOT NULL, 
	words VARCHAR NOT NULL, 
	body VARCHAR NOT NULL, 
	PRIMARY KEY (id), 
	UNIQUE (prefix, number)
);
INSERT INTO "cases" VALUES(1,'RL',1,6,'Salerno - Mercato S. Severino','forwarded',0,'rl-1 salerno - mercato s. severino 30 km/h, km 15+600 - 15+900, track unico 30 km/h, km 15+600 - 15+900, binario unico l65 forwarded l65 inoltrato capo reparto infrastrutture (demo) unico 15+600 15+900 30 2026-12-27t07:00:00+00:00 2027-01-16t16:00:00+00:00 fisciano - mercato s. severino esempio esempio inventato l65-1 agente dei lavori (demo)  salerno rl/scmt-1','{"kind":"planned","stage":"forwarded","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"sign":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.863010Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"countersign":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.947416Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"confirm":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:03.123209Z","number":1,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{"place":"Salerno"}},"forward":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:03.209572Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "cases" VALUES(2,'RL',2,1,'Salerno - Mercato S. Severino','urgent',0,'rl-2 salerno - mercato s. severino 30 km/h, km 6+000 - 6+200, track unico 30 km/h, km 6+000 - 6+200, binario unico urgent, in force urgente, in vigore agente dei lavori (demo) unico 6+000 6+200 30 yes esempio inventato ','{"kind":"urgent","stage":"urgent","line":"Salerno - Mercato S. Severino","marks":{"urgent":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:03.825317Z","number":null,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"6+000","to":"6+200","kmh":"30","precoded":"yes","reason":"Esempio inventato"}}},"restriction":{"entry":{"from":"6+000","to":"6+200","track":"unico","kmh":"30","precoded":"yes"},"starts":"2026-12-19T23:25:03.825317Z","ends":null,"particulars":{"reason":"Esempio inventato"}},"configuration":null,"verdict":null,"in_force":{"entry":{"from":"6+000","to":"6+200","track":"unico","kmh":"30","precoded":"yes"},"starts":"2026-12-19T23:25:03.825317Z","ends":null,"particulars":{"reason":"Esempio inventato"}},"stated_managed":null,"signs":null,"laid":null}');
CREATE TABLE forms (
	series VARCHAR NOT NULL, 
	number INTEGER NOT NULL, 
	history_id INTEGER NOT NULL, 
	PRIMARY KEY (series, number), 
	FOREIGN KEY(history_id) REFERENCES history (id)
);
INSERT INTO "forms" VALUES('L65',1,10);
INSERT INTO "forms" VALUES('RL/SCMT',1,14);
CREATE TABLE history (
	id INTEGER NOT NULL, 
	at DATETIME NOT NULL, 
	login VARCHAR NOT NULL, 
	name VARCHAR NOT NULL, 
	step VARCHAR NOT NULL, 
	data JSON NOT NULL, 
	case_id INTEGER, 
	version INTEGER, 
	body VARCHAR, 
	PRIMARY KEY (id), 
	FOREIGN KEY(case_id) REFERENCES cases (id), 
	UNIQUE (case_id, version)
);
INSERT INTO "history" VALUES(1,'2026-12-19 23:25:01.083808','','','account_added','{"login": "cri", "name": "Capo Reparto Infrastrutture (demo)", "roles": ["cri"]}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(2,'2026-12-19 23:25:01.395983','','','account_added','{"login": "agente", "name": "Agente dei Lavori (demo)", "roles": ["agente"]}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(3,'2026-12-19 23:25:01.655241','','','account_added','{"login": "crtm", "name": "Capo Reparto Territoriale Movimento (demo)", "roles": ["crtm"]}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(4,'2026-12-19 23:25:01.977951','','','account_added','{"login": "dm", "name": "DM / DCO (demo)", "roles": ["dm"]}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(5,'2026-12-19 23:25:02.269913','','','account_added','{"login": "am", "name": "Agente della Manutenzione (demo)", "roles": ["am"]}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(6,'2026-12-19 23:25:02.291050','cri','Capo Reparto Infrastrutture (demo)','line_loaded','{"line": "An invented line through Borgo"}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(7,'2026-12-19 23:25:02.319200','cri','Capo Reparto Infrastrutture (demo)','line_loaded','{"line": "An invented line from Alba to Duna"}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(8,'2026-12-19 23:25:02.340495','cri','Capo Reparto Infrastrutture (demo)','line_loaded','{"line": "An invented high-speed line through PM Piana"}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(9,'2026-12-19 23:25:02.358575','cri','Capo Reparto Infrastrutture (demo)','line_loaded','{"line": "Salerno - Mercato S. Severino"}',NULL,NULL,NULL);
INSERT INTO "history" VALUES(10,'2026-12-19 23:25:02.369631','cri','Capo Reparto Infrastrutture (demo)','l65','{"line": "Salerno - Mercato S. Severino", "track": "unico", "from": "15+600", "to": "15+900", "kmh": "30", "starts": "2026-12-27T07:00:00+00:00", "ends": "2027-01-16T16:00:00+00:00", "stretch": "Fisciano - Mercato S. Severino", "compartment": "Esempio", "unit": "Esempio", "section": "Esempio", "reason": "Esempio inventato"}',1,1,'{"kind":"planned","stage":"requested","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":null,"verdict":null,"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(11,'2026-12-19 23:25:02.668273','agente','Agente dei Lavori (demo)','configure','{}',1,2,'{"kind":"planned","stage":"configured","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(12,'2026-12-19 23:25:02.863010','agente','Agente dei Lavori (demo)','sign','{}',1,3,'{"kind":"planned","stage":"signed","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"sign":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.863010Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(13,'2026-12-19 23:25:02.947416','cri','Capo Reparto Infrastrutture (demo)','countersign','{}',1,4,'{"kind":"planned","stage":"countersigned","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"sign":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.863010Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"countersign":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.947416Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(14,'2026-12-19 23:25:03.123209','agente','Agente dei Lavori (demo)','confirm','{"place": "Salerno"}',1,5,'{"kind":"planned","stage":"confirmed","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"sign":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.863010Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"countersign":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.947416Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"confirm":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:03.123209Z","number":1,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{"place":"Salerno"}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(15,'2026-12-19 23:25:03.209572','cri','Capo Reparto Infrastrutture (demo)','forward','{}',1,6,'{"kind":"planned","stage":"forwarded","line":"Salerno - Mercato S. Severino","marks":{"l65":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.369631Z","number":1,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"15+600","to":"15+900","kmh":"30","starts":"2026-12-27T07:00:00+00:00","ends":"2027-01-16T16:00:00+00:00","stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configure":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.668273Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"sign":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:02.863010Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"countersign":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:02.947416Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}},"confirm":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:03.123209Z","number":1,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{"place":"Salerno"}},"forward":{"login":"cri","name":"Capo Reparto Infrastrutture (demo)","at":"2026-12-19T23:25:03.209572Z","number":null,"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","data":{}}},"restriction":{"entry":{"from":"15+600","to":"15+900","track":"unico","kmh":"30"},"starts":"2026-12-27T07:00:00Z","ends":"2027-01-16T16:00:00Z","particulars":{"stretch":"Fisciano - Mercato S. Severino","compartment":"Esempio","unit":"Esempio","section":"Esempio","reason":"Esempio inventato"}},"configuration":{"plan":4,"pis":"pi,slowdown,track,km,facing,role,kmh,distance_m,length_m,daily_from,daily_to,head_only,telegram_1,telegram_2,speed_reduction,precoded,stop_m,piloted\n1-1-1,RL-1,unico,14+400,increasing,advance,30,1200,300,,,,A608C09F396665E482EBA336E5FACA9F539E659408934AC920DEC1B19B15D375AED277958CF32AE0173178D035678ACB06D0F93C94BB446FDB1B24B8F308174AA33E4AF1B9F9B72B4FB45B9A670F4570492C39D4F042436CC987D728A3ED864C4295912A6A8CCB39BF50D42F6181CE32F109901351D6CECE1D0B569D51A18CC6,ACD54EB864163298C24672460A678F17E747A6BC1B5B0CE1409C44F3EE69271478B9F869291F409724F886EAA0C92031125BDFAC3C80C18F44E1FC231EB4CF0C588F37B56D744BA7101A36D171CD81F8755D88E064AD62C68211C4384DAA7CA3F00DD3B0340E02C7B88770A33DA88DFDE4E890509394F53AF8A4AE10316A30F0,,,,\n1-1-2,RL-1,unico,14+600,increasing,warning,30,1000,300,,,,F085C52B5A7D75BDB12E342DF33CB5B9B5CB74CC162771BE7AB469B97498E39D92A445C57179CDEFE8CFA6340E5AC358787F70FF4D8BB15F7B1D71684C218F83E74247BC94E8AED350A570E95572501849714AA59B552B702BBEF646EBDC39150C43F9B8284B5F171B313FB359A86D5EA607101422A41AD1E835F4106D38E0AC,C821F6C99FB438D13245421DF471F86C5833AEEC486240BC78BF631721AE30E04ADBBEF30D78D118CCB0BDBC3DE123343EB936BD2A7DE29285FAF3703979ABA4436BA619AA3499888BD417C6FE2CF067789B6AC91A72D87927D02EAA6F6286BA5365AB33853D49896A47E0D74FAB2A823F229013FD767AD5882D68F4E7C5C8F6,,,,\n1-1-3,RL-1,unico,17+100,decreasing,advance,30,1200,300,,,,60CBACF76FA74686A87796DD32272CB197DDE760BA18D45458D4E3034D391274EF41EF9709A0E85E79D3374F3EF56F3B23117A46C4670332FCF392B983E3044D955AF3904B7C17EB4DD05C979AA28E968238B3191B324B44A1EE2CB6AF552DD13160CF804DDF0A60B0D13737C993DC9570C9101DD2D98D885C5319B6ED674A7A,B2C7465E84D31CFBBDAB45F681C2785681C8F90878C3678EA3B58525F593246B54BC865765A989339089F7A8E363AD18185D95C40FB61C525C7537F4509314D7CC79C4AC37CF3914A9E07D61447DD41AB38BE7E7C55A17A88D7265A724D0D9016E097087D81252F95C61949F92FB4EEEBED2901F5E6344986C92142E5D37E55E,,,,\n1-1-4,RL-1,unico,16+900,decreasing,warning,30,1000,300,,,,EEDBFA3668EF69290E74079DF1BED7054E5FEB08410ABD5EF823B32A149DBD8F73639888C7BEDA20DACDD38CD9C8B24CE4289CE44536E5D4EBE8AD6577F6C1B819FBD7974EA8EB822029BDC4F32D9658DF456092A68A1853D47E709F4194A4DBF4BC0297CDADC628130519A8D26C28E9563E1014234960CE487E981248499D48,C4651D20F83C025CA3D377426A454A8BEBF5A51D2B8821379197D41BC7BF1B51300AFDA8835545F8546FDA1B3DA23B113060AD25B3F1CA72499CA31B1887D6FC5415BC4152B60E16FDEC0B88B05B9670F20742D870467E6C8DF8C513A149F8E3F3E9A6A8916F008C3ADEE3EAA3BE14AFBABF1010DB05681E56F4D50B6ED1509E,,,,\n","keys":[],"at_stop":[]},"verdict":{"digest":"8ec9e34d9fa655d3971287c9ef564a8ea6c5ba4045d9ab1187c9bfef1cb4cabd","runs":196,"remarks":[],"own_rules":[],"fleet":["railcar","regional","intercity","high-speed","light-engine","fast-freight","heavy-freight"]},"in_force":null,"stated_managed":null,"signs":null,"laid":null}');
INSERT INTO "history" VALUES(16,'2026-12-19 23:25:03.825317','agente','Agente dei Lavori (demo)','urgent','{"line": "Salerno - Mercato S. Severino", "track": "unico", "from": "6+000", "to": "6+200", "kmh": "30", "precoded": "yes", "reason": "Esempio inventato"}',2,1,'{"kind":"urgent","stage":"urgent","line":"Salerno - Mercato S. Severino","marks":{"urgent":{"login":"agente","name":"Agente dei Lavori (demo)","at":"2026-12-19T23:25:03.825317Z","number":null,"digest":"","data":{"line":"Salerno - Mercato S. Severino","track":"unico","from":"6+000","to":"6+200","kmh":"30","precoded":"yes","reason":"Esempio inventato"}}},"restriction":{"entry":{"from":"6+000","to":"6+200","track":"unico","kmh":"30","precoded":"yes"},"starts":"2026-12-19T23:25:03.825317Z","ends":null,"particulars":{"reason":"Esempio inventato"}},"configuration":null,"verdict":null,"in_force":{"entry":{"from":"6+000","to":"6+200","track":"unico","kmh":"30","precoded":"yes"},"starts":"2026-12-19T23:25:03.825317Z","ends":null,"particulars":{"reason":"Esempio inventato"}},"stated_managed":null,"signs":null,"laid":null}');
CREATE TABLE people (
	login VARCHAR NOT NULL, 
	name VARCHAR NOT NULL, 
	roles JSON NOT NULL, 
	password_hash VARCHAR, 
	PRIMARY KEY (login)
);
INSERT INTO "people" VALUES('cri','Capo Reparto Infrastrutture (demo)','["cri"]','$argon2id$v=19$m=65536,t=3,p=4$3bDjkcn5TQWbntTPb1epBA$0PxHBWYCl8T/BsYPJrjFe+VS+PLHGl5oPzK5HmoaJO0');
INSERT INTO "people" VALUES('agente','Agente dei Lavori (demo)','["agente"]','$argon2id$v=19$m=65536,t=3,p=4$a0Rahw6waKc4dTl/OiTYOQ$p1pfR9aOsRkeHSqVZuPs/MlT3IAHTyMKKjGjKDqG2Gw');
INSERT INTO "people" VALUES('crtm','Capo Reparto Territoriale Movimento (demo)','["crtm"]','$argon2id$v=19$m=65536,t=3,p=4$2/Cg/ukr+1dmmA4L8jT5bw$Kf0X7P6drgSPwfZxsg0Ev/gYF7azqhZwpdib2fVpO/M');
INSERT INTO "people" VALUES('dm','DM / DCO (demo)','["dm"]','$argon2id$v=19$m=65536,t=3,p=4$Ik83Msaf5mF55/GtdZMA/A$VtNBC9MbLrpqAICzS1tchbU1ZkQjc0omX3thi+2iT0A');
INSERT INTO "people" VALUES('am','Agente della Manutenzione (demo)','["am"]','$argon2id$v=19$m=65536,t=3,p=4$o5wt3eHytPeeMb2wrqvOHw$aVSEbOSWex239NIn4APiNeGoyVQHJuf7rF9bamo2Wrc');
CREATE TABLE plans (
	id INTEGER NOT NULL, 
	line VARCHAR NOT NULL, 
	text VARCHAR NOT NULL, 
	at DATETIME NOT NULL, 
	login VARCHAR NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "plans" VALUES(1,'An invented line through Borgo','# An invented station on double track, with a loop, a split crossover, zones and slowdown keys.
scmt: 1
line: An invented line through Borgo
tracks:
  - id: dispari
    km: [{from: 0+000, to: 12+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 140}]
    block: Bca
    signals:
      - {id: AD, km: 3+800, facing: increasing, kind: distant}
      - {id: PD, km: 5+000, facing: increasing, kind: main, name: protezione di Borgo}
      - {id: 1D, km: 6+320, facing: increasing, kind: main, name: partenza di Borgo}
  - id: pari
    km: [{from: 0+000, to: 12+000}]
    direction: decreasing
    speeds: [{km: 0+000, kmh: 140}]
    block: Bca
    signals:
      - {id: AP, km: 8+200, facing: decreasing, kind: distant}
      - {id: PP, km: 7+000, facing: decreasing, kind: main, name: protezione di Borgo}
      - {id: 2P, km: 5+680, facing: decreasing, kind: main, name: partenza di Borgo}
  - id: III
    km: [{from: 5+600, to: 6+400}]
    speeds: [{km: 5+600, kmh: 100}]
    signals:
      - {id: 3D, km: 6+320, facing: increasing, kind: main, name: partenza di Borgo}
      - {id: 3P, km: 5+680, facing: decreasing, kind: main, name: partenza di Borgo}
stations:
  - id: Borgo
    control: remote
    acs: true
    zone_rules: 11/2004
    points:
      - {id: "01", track: dispari, km: 5+600, branch: III, kmh: 100}
      - {id: "02", track: dispari, km: 6+400, branch: III, kmh: 60}
    crossovers:
      - {from: {id: "03", track: pari, km: 5+300}, to: {id: "04", track: dispari, km: 5+400}, kmh: 60, split: true}
      - {from: {id: "05", track: dispari, km: 6+600}, to: {id: "06", track: pari, km: 6+700}, kmh: 60}
    zones:
      - {id: Z1, track: dispari, from: 5+200, to: 5+680}
      - {id: Z2, track: pari, from: 5+200, to: 5+680}
      - {id: Z3, track: III, from: 5+680, to: 6+320}
    keys:
      - {id: Ch1, type: R60, zone: Z3}
      - {id: Ch2, type: R30, zone: Z1}
','2026-12-19 23:25:02.291050','cri');
INSERT INTO "plans" VALUES(2,'An invented line from Alba to Duna','# An invented double line under remote control, with three sections from Alba to Duna.
scmt: 1
line: An invented line from Alba to Duna
tracks:
  - id: dispari
    km: [{from: 0+000, to: 20+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 120}]
    block: Bca
    signals:
      - {id: A1, km: 2+000, facing: increasing, kind: main, name: partenza di Alba}
      - {id: aB1, km: 5+800, facing: increasing, kind: distant}
      - {id: B1, km: 7+000, facing: increasing, kind: main, letter: D}
      - {id: aC1, km: 10+800, facing: increasing, kind: distant}
      - {id: C1, km: 12+000, facing: increasing, kind: main}
      - {id: aD1, km: 16+800, facing: increasing, kind: distant}
      - {id: D1, km: 18+000, facing: increasing, kind: main}
  - id: pari
    km: [{from: 0+000, to: 20+000}]
    direction: decreasing
    speeds: [{km: 0+000, kmh: 120}]
    block: Bca
    signals:
      - {id: D2, km: 18+000, facing: decreasing, kind: main, name: partenza di Duna}
      - {id: aC2, km: 13+800, facing: decreasing, kind: distant}
      - {id: C2, km: 12+600, facing: decreasing, kind: main}
      - {id: aB2, km: 8+900, facing: decreasing, kind: distant}
      - {id: B2, km: 7+700, facing: decreasing, kind: main}
      - {id: aA2, km: 3+200, facing: decreasing, kind: distant}
      - {id: A2, km: 2+000, facing: decreasing, kind: main}
  - id: ramo
    km: [{from: 12+300, to: 16+000}]
    direction: increasing
    speeds: [{km: 12+300, kmh: 80}]
stations:
  - {id: Alba, signals: [A1, A2]}
  - id: Brera
    control: remote
    v408: true
    crossovers: [{from: {id: "01", track: dispari, km: 7+300}, to: {id: "02", track: pari, km: 7+400}, kmh: 60}]
  - id: Colle
    kind: junction
    control: remote
    v408: true
    signals: [C2]
    points: [{id: "11", track: dispari, km: 12+300, branch: ramo, kmh: 60}]
  - {id: Duna, signals: [D1, D2]}
','2026-12-19 23:25:02.319200','cri');
INSERT INTO "plans" VALUES(3,'An invented high-speed line through PM Piana','# An invented place on a high-speed line with ETCS level 2. Its signals are virtual, and its zones follow 24/2008.
scmt: 1
line: An invented high-speed line through PM Piana
tracks:
  - id: dispari
    km: [{from: 0+000, to: 30+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 300}]
    block: radio
    signal_distance_m: 6000
    signals:
      - {id: B1, km: 12+000, facing: increasing, kind: block}
      - {id: PD, km: 15+000, facing: increasing, kind: main}
      - {id: 1D, km: 16+500, facing: increasing, kind: main}
    marks: [{km: 11+000, kind: av_begins}, {km: 13+500, kind: neutral_section}]
  - id: pari
    km: [{from: 0+000, to: 30+000}]
    speeds: [{km: 0+000, kmh: 300}]
    block: radio
    signal_distance_m: 6000
    signals:
      - {id: PP, km: 17+500, facing: decreasing, kind: main}
      - {id: 2P, km: 16+000, facing: decreasing, kind: main}
      - {id: 2D, km: 16+500, facing: increasing, kind: main}
      - {id: PS, km: 15+000, facing: increasing, kind: main}
stations:
  - id: Piana
    zone_rules: 24/2008
    crossovers:
      - {from: {id: "01", track: dispari, km: 15+500}, to: {id: "02", track: pari, km: 15+700}, kmh: 160, split: true}
    signals: [1D, 2D, PP]
    limits: [15+200, 17+300]
    zones: [{id: pari-1, rtb: true}, {id: pari-2, adjacent: {track: dispari, kmh: 160}}]
    power_zones:
      - {id: TE1, track: dispari, from: 14+000, to: 17+300}
      - {id: TE2, track: pari, from: 15+200, to: 17+300}
','2026-12-19 23:25:02.340495','cri');
INSERT INTO "plans" VALUES(4,'Salerno - Mercato S. Severino','# A real SCMT line. Its speeds, gradients and places are from the Register of Infrastructure (RINF) of the
# European Union Agency for Railways, line C148. Gradients are positive uphill from Salerno.
scmt: 1
line: Salerno - Mercato S. Severino
tracks:
  - id: unico
    km:
      - {from: 0+000, to: 17+627}
    places:
      - {km: 0+000, name: Salerno}
      - {km: 1+407, name: Salerno Irno}
      - {km: 2+985, name: Fratte Villa Comunale}
      - {km: 3+420, name: Fratte}
      - {km: 9+456, name: Pellezzano}
      - {km: 10+752, name: Acquamela}
      - {km: 12+206, name: Baronissi}
      - {km: 13+953, name: Fisciano}
      - {km: 17+627, name: Mercato S. Severino}
    speeds:
      - {km: 0+000, kmh: 60}
      - {km: 2+985, kmh: 85}
      - {km: 9+456, kmh: 80}
      - {km: 10+752, kmh: 85}
    gradients:
      - {km: 0+000, permille: 0}
      - {km: 0+177, permille: 3.6}
      - {km: 0+277, permille: 18.3}
      - {km: 0+391, permille: 13.2}
      - {km: 1+407, permille: 16}
      - {km: 3+235, permille: 0}
      - {km: 3+652, permille: 14}
      - {km: 6+056, permille: 16}
      - {km: 6+793, permille: 18}
      - {km: 7+509, permille: 8}
      - {km: 7+809, permille: 16.5}
      - {km: 8+275, permille: 19.9}
      - {km: 9+287, permille: 0}
      - {km: 9+852, permille: 16}
      - {km: 11+139, permille: 20}
      - {km: 12+016, permille: 0}
      - {km: 12+536, permille: 20}
      - {km: 12+989, permille: 6.3}
      - {km: 13+366, permille: 0}
      - {km: 13+566, permille: -6}
      - {km: 13+716, permille: 0}
      - {km: 14+092, permille: -20}
      - {km: 14+372, permille: -19}
      - {km: 15+272, permille: -20}
      - {km: 16+722, permille: -10}
      - {km: 16+872, permille: 0}
      - {km: 17+272, permille: 2.2}
      - {km: 17+542, permille: 0}
','2026-12-19 23:25:02.358575','cri');
CREATE TABLE sessions (
	token_hash VARCHAR NOT NULL, 
	login VARCHAR NOT NULL, 
	expires DATETIME NOT NULL, 
	PRIMARY KEY (token_hash), 
	FOREIGN KEY(login) REFERENCES people (login)
);
CREATE TABLE states (
	line VARCHAR NOT NULL, 
	facts JSON NOT NULL, 
	PRIMARY KEY (line)
);
CREATE TABLE tasks (
	case_id INTEGER NOT NULL, 
	step VARCHAR NOT NULL, 
	role VARCHAR NOT NULL, 
	due DATETIME, 
	PRIMARY KEY (case_id, step, role), 
	FOREIGN KEY(case_id) REFERENCES cases (id)
);
INSERT INTO "tasks" VALUES(1,'m50','crtm','2026-12-27 07:00:00.000000');
INSERT INTO "tasks" VALUES(1,'lay_signs','agente','2026-12-27 07:00:00.000000');
INSERT INTO "tasks" VALUES(1,'lay_pis','agente','2026-12-27 07:00:00.000000');
INSERT INTO "tasks" VALUES(1,'cease','cri','2027-01-16 16:00:00.000000');
INSERT INTO "tasks" VALUES(2,'configure','agente','2026-12-19 23:25:03.825317');
INSERT INTO "tasks" VALUES(2,'lay_signs','agente','2026-12-19 23:25:03.825317');
INSERT INTO "tasks" VALUES(2,'tell_dm','agente','2026-12-19 23:25:03.825317');
INSERT INTO "tasks" VALUES(2,'tell_dm','am','2026-12-19 23:25:03.825317');
INSERT INTO "tasks" VALUES(2,'convert','cri','2026-12-20 23:25:03.825317');
CREATE INDEX ix_plans_line ON plans (line);
CREATE INDEX ix_forms_history_id ON forms (history_id);
CREATE TRIGGER no_update_of_plans BEFORE UPDATE ON plans BEGIN SELECT RAISE(ABORT, 'plans is append-only'); END;
CREATE TRIGGER no_delete_of_plans BEFORE DELETE ON plans BEGIN SELECT RAISE(ABORT, 'plans is append-only'); END;
CREATE TRIGGER no_update_of_history BEFORE UPDATE ON history BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER no_delete_of_history BEFORE DELETE ON history BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER no_update_of_forms BEFORE UPDATE ON forms BEGIN SELECT RAISE(ABORT, 'forms is append-only'); END;
CREATE TRIGGER no_delete_of_forms BEFORE DELETE ON forms BEGIN SELECT RAISE(ABORT, 'forms is append-only'); END;
COMMIT;
