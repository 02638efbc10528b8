using System.Text;
using System.Text.Json;
using FecStream.Network;

namespace FecStream.Tests;

public class HandshakeTests
{
    private const string Digits = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";

    [NoiseVectorFact]
    public void The_handshake_and_the_transport_keys_match_the_public_test_vector()
    {
        using var file = JsonDocument.Parse(File.ReadAllBytes(NoiseVectorFactAttribute.Path!));
        var vector = file.RootElement.GetProperty("vectors")[0];
        NoiseHandshake[] sides = [.. ((string[])["init", "resp"]).Select(side => new NoiseHandshake(
            Hex(vector.GetProperty($"{side}_prologue")), Hex(vector.GetProperty($"{side}_psks")[0]),
            Hex(vector.GetProperty($"{side}_ephemeral"))))];
        (byte[] Payload, byte[] Sealed)[] messages = [.. vector.GetProperty("messages").EnumerateArray()
            .Select(message => (Hex(message.GetProperty("payload")), Hex(message.GetProperty("ciphertext"))))];
        for (int i = 0; i < 2; i++)
        {
            Assert.Equal(messages[i].Sealed, sides[i].Write(messages[i].Payload));
            Assert.Equal(messages[i].Payload, sides[1 - i].Read(messages[i].Sealed));
        }

        Assert.All(sides, side => Assert.Equal(Hex(vector.GetProperty("handshake_hash")), side.Hash.ToArray()));
        for (int i = 2; i < messages.Length; i++)
        {
            byte[] message = [.. messages[i].Payload, .. new byte[WireFormat.TagBytes]],
                opened = new byte[messages[i].Payload.Length];
            sides[i % 2].Split().Sending.Seal((ulong)(i - 2) / 2, [], message);
            Assert.Equal(messages[i].Sealed, message);
            Assert.True(sides[1 - (i % 2)].Split().Receiving.TryOpen((ulong)(i - 2) / 2, [], message, opened));
        }

        static byte[] Hex(JsonElement text) => Convert.FromHexString(text.GetString()!);
    }

    [Fact]
    public void A_forged_answer_does_not_spoil_the_handshake()
    {
        byte[] key = Convert.FromHexString(Digits);
        using NoiseHandshake client = new([], key), server = new([], key);
        Assert.Equal([1], server.Read(client.Write([1])));
        byte[] answer = server.Write([2])!;
        Assert.All(Enumerable.Range(0, answer.Length), at =>
            Assert.Null(client.Read(answer.Overwrite(at, [(byte)~answer[at]]))));
        Assert.Null(client.Read(answer.Overwrite(0, new byte[32])));
        Assert.Equal([2], client.Read(answer));
    }

    [Theory]
    [InlineData(0, -1)]
    [InlineData(uint.MaxValue + 5L, uint.MaxValue - 5L)]
    [InlineData(uint.MaxValue - 5L, uint.MaxValue + 5L)]
    [InlineData(7L << 40, (7L << 40) - 1000)]
    public void A_packet_number_is_recovered_from_its_low_bits(long number, long largest)
    {
        using var cipher = new PacketCipher((new(new byte[32]), new(new byte[32])), 1);
        byte[] packet = new byte[30];
        cipher.Seal(packet, 5, number);
        Assert.Equal(number, PacketCipher.NumberOf(packet, largest));
        Assert.True(cipher.TryOpen(packet, number, new byte[5]));
        Assert.False(cipher.TryOpen(packet, number + (1L << 32), new byte[5]));
    }

    [Fact]
    public void A_key_file_is_read_alike_however_it_was_saved()
    {
        foreach (string text in (string[])[Digits, Digits + "\r\n", $"# mine\n  {Digits.ToUpperInvariant()}\n\n",
            Digits.Insert(32, "\r")])
        {
            foreach (var encoding in (Encoding[])[Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode])
            {
                foreach (byte[] mark in (byte[][])[[], encoding.GetPreamble()])
                {
                    Assert.Equal(Digits + "\n",
                        TunnelKey.Read(new MemoryStream([.. mark, .. encoding.GetBytes(text)])).Export());
                }
            }
        }
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("hunter2", "not hexadecimal")]
    [InlineData("0a0b0c0d", "8 digits")]
    [InlineData(Digits + "\n" + Digits, "128 digits")]
    [InlineData("0000000000000000000000000000000000000000000000000000000000000000", "not random")]
    public void What_is_not_a_key_is_refused_without_being_quoted(string text, string fault)
    {
        string message =
            Assert.Throws<FormatException>(() =>
                TunnelKey.Read(new MemoryStream(Encoding.UTF8.GetBytes(text)))).Message;
        Assert.Contains(fault, message);
        Assert.DoesNotContain(text.PadRight(7, '?')[..7], message);
    }

    /// <summary>
    /// Skips a test unless shared/vectors/noise.json exists in a parent folder. That third-party test vector is not
    /// stored in this repository.
    /// </summary>
    private sealed class NoiseVectorFactAttribute : FactAttribute
    {
        public NoiseVectorFactAttribute() => Skip = Path is null ? "Needs shared/vectors/noise.json." : null;

        public static string? Path { get; } = Find(new DirectoryInfo(AppContext.BaseDirectory));

        private static string? Find(DirectoryInfo? folder)
        {
            if (folder is null)
            {
                return null;
            }

            string path = System.IO.Path.Combine(folder.FullName, "shared", "vectors", "noise.json");
            return File.Exists(path) ? path : Find(folder.Parent);
        }
    }
}
