"""`smtp_server`, with Python's smtplib as its client."""

import smtplib
import unittest
from email.message import EmailMessage

from programs import PATIENCE, Server


class Smtp(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server = Server(cls, "smtp_server")

    def setUp(self):
        self.client = smtplib.SMTP("127.0.0.1", self.server.port, "client.example", PATIENCE)
        self.addCleanup(self.client.close)

    def mail(self):
        return list(iter(self.server.line, "end of mail"))

    def converse(self, *steps):
        for line, code in steps:
            self.client.send(line.encode() + b"\r\n")
            self.assertEqual(self.client.getreply()[0], code, line[:80])

    def start(self):
        self.converse(("EHLO a", 250), ("MAIL FROM:<a@a.example>", 250), ("RCPT TO:<b@b.example>", 250))

    def test_several_mails_to_several_recipients(self):
        message = EmailMessage()
        message["From"], message["To"], message["Subject"] = "a@a.example", "b@b.example, c@c.example", "Hi"
        message.set_content("Grüße\n", cte="8bit")
        self.assertEqual(self.client.send_message(message, mail_options=["BODY=8BITMIME"]), {})
        mail = self.mail()
        self.assertEqual(mail[0], "mail from <a@a.example> to <b@b.example>, <c@c.example>")
        self.assertIn("Subject: Hi", mail)
        self.assertEqual(mail[-2:], ["", "Grüße"])
        self.client.sendmail("", ["Postmaster"], ".\n..\n.one\n\nQUIT\n")
        self.assertEqual(self.mail(), ["mail from <> to <Postmaster>", ".", "..", ".one", "", "QUIT"])
        self.assertEqual(self.client.quit()[0], 221)

    def test_bytes_that_are_not_utf8_are_kept(self):
        self.client.sendmail("a@a", ["b@b"], "Grüße\r\n".encode("latin-1"), ["BODY=8BITMIME"])
        self.assertEqual(self.mail()[1:], [r"Gr\xfc\xdfe"])

    def test_commands_out_of_turn(self):
        mail, rcpt = "mAiL fRoM:<a@a.example>", "rcpt to:<b@b.example>"
        anytime = [("noop", 250), ("NOOP x", 250), ("VrFy b", 252), ("HELP", 502), ("WHAT", 500), ("", 500)]
        self.converse((mail, 503), (rcpt, 503), ("DATA", 503), *anytime, ("RSET", 250), (mail, 503))
        self.converse(("helo a", 250), (rcpt, 503), ("DATA", 503), *anytime)
        self.converse((mail, 250), (mail, 503), ("DATA", 503), *anytime)
        self.converse((rcpt, 250), (mail, 503), *anytime, ("data ", 354), (".", 250), ("DATA", 503))
        self.assertEqual(self.mail(), ["mail from <a@a.example> to <b@b.example>"])
        for reset in "RSET", "EHLO a", "HELO a":
            self.converse((mail, 250), (reset, 250), (rcpt, 503), (mail, 250), (rcpt, 250), (reset, 250), ("DATA", 503))
        self.converse((mail, 250), ("quit", 221))
        self.assertEqual(self.client.sock.recv(1), b"")

    def test_malformed_commands_change_nothing(self):
        self.converse(("HELO", 501), ("EHLO ", 501), ("VRFY", 501), ("EHLO a", 250))
        for path in "", "a@a", "<a@a", "<a>", "<a b@a>", "<a@a>x", "<@a>", "<é@a>", "<a@a>\nRSET", '<"a>@a>':
            self.converse((f"MAIL FROM:{path}", 501))
        self.converse(("MAIL TO:<a@a>", 501), ("MAIL FROM:<a@a> X=1", 555), ('MAIL FROM:<"a> \\"b"@a>', 250))
        self.converse(("RCPT TO:<>", 501), ("RCPT TO:<b@b> X", 555), ("RCPT TO:<@r,@s:b@[IPv6:::1]>", 250))
        self.converse(("RSET x", 501), ("DATA x", 501), ("QUIT x", 501), ("DATA", 354), ("a\n.\nb\x1b\r\n.", 250))
        self.assertEqual(self.mail(), ['mail from <"a> \\"b"@a> to <b@[IPv6:::1]>', "a\ufffd.\ufffdb\ufffd"])

    def test_pipelined_commands_are_answered_in_order(self):
        self.client.ehlo()
        self.assertTrue(self.client.has_extn("pipelining"))
        self.client.send("DATA\r\nMAIL FROM:<a@a>\r\nRCPT TO:b\r\nRCPT TO:<c@c>\r\nDATA\r\n")
        self.assertEqual([self.client.getreply()[0] for _ in range(5)], [503, 250, 501, 250, 354])
        self.client.send("hi\r\n.\r\nWHAT\r\nQUIT\r\n")
        self.assertEqual([self.client.getreply()[0] for _ in range(3)], [250, 500, 221])
        self.assertEqual(self.mail(), ["mail from <a@a> to <c@c>", "hi"])

    def test_limits(self):
        self.converse(("NOOP " + "x" * 505, 250), ("NOOP " + "x" * 100_000, 500))
        refused = self.client.sendmail("a@a", [f"r{number}@b" for number in range(101)], "hi")
        self.assertEqual({mailbox: code for mailbox, (code, _) in refused.items()}, {"r100@b": 452})
        self.assertEqual(self.mail()[0].count("@b"), 100)
        self.start()
        self.converse(("DATA", 354), (("x" * 998 + "\r\n") * 20_000 + ".", 552), ("DATA", 503))
        self.client.sendmail("a@a", ["b@b"], "short")
        self.assertEqual(self.mail()[1:], ["short"])

    def test_a_mail_that_is_cut_short_is_not_delivered(self):
        self.start()
        self.converse(("DATA", 354))
        self.client.send("unfinished\r\n")
        self.client.sock.shutdown(1)
        self.assertEqual(self.client.getreply()[0], 421)
        self.setUp()
        self.client.sendmail("a@a", ["b@b"], "next")
        self.assertEqual(self.mail()[1:], ["next"])
