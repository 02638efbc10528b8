using FecStream.Streaming;

namespace FecStream.Fuzz;

/// <summary>Reads a fuzzer's bytes as a list of choices. Past their end, every choice is zero, the mildest.</summary>
internal sealed class Choices(byte[] bytes)
{
    private int _at;

    public bool AreOver => _at == bytes.Length;

    /// <summary>What <see cref="Counted"/> reads.</summary>
    public static byte[] Count(ReadOnlySpan<byte> bytes) => [(byte)bytes.Length, (byte)(bytes.Length >> 8), .. bytes];

    public int Byte() => AreOver ? 0 : bytes[_at++];

    public int Below(int limit) => (int)(Number(limit <= 1 << 8 ? 1 : limit <= 1 << 16 ? 2 : 3) % limit);

    public long Number(int size) => LittleEndian.Read(Bytes(size));

    public T OneOf<T>(params IReadOnlyList<T> items) => items[Below(items.Count)];

    public T Flags<T>()
        where T : struct, Enum => (T)Enum.ToObject(typeof(T), Byte());

    public byte[] Bytes(int count)
    {
        byte[] taken = UpTo(count);
        Array.Resize(ref taken, count);
        return taken;
    }

    public byte[] Counted() => UpTo((int)Number(2));

    public byte[] UpTo(int most)
    {
        int count = Math.Min(most, bytes.Length - _at);
        _at += count;
        return bytes[(_at - count).._at];
    }

    /// <summary>Changes up to three bytes.</summary>
    public void Flip(Span<byte> target)
    {
        for (int count = Below(4); count > 0 && !target.IsEmpty; count--)
        {
            target[Below(target.Length)] ^= (byte)Byte();
        }
    }

    /// <summary>Does to some bytes what a disk or a line might.</summary>
    public byte[] Damage(byte[] whole, int maxTimes = 16)
    {
        for (int times = Below(maxTimes + 1); times > 0; times--)
        {
            (int kind, int start) = (Below(8), (int)(Number(3) % (whole.Length + 1)));
            int end = Math.Min(whole.Length, start + (int)Number(2));
            byte[] part = whole[start..end];
            whole = kind switch
            {
                0 => Overwrite(whole, start, UpTo(Below(16))),
                1 => Overwrite(whole, start, new byte[part.Length]),
                2 => Overwrite(whole, start, Harness.Noise(part.Length, Byte())),
                3 => Overwrite(whole, Below(whole.Length + 1), part),
                4 => [.. whole[..start], .. whole[end..]],
                5 => Insert(whole, start, Harness.Noise(part.Length, Byte())),
                6 => Insert(whole, Below(whole.Length + 1), part),
                _ => Overwrite(whole, start, Speckle(part, step: 1 + Byte())),
            };
        }

        return whole;
    }

    private static byte[] Insert(byte[] whole, int at, byte[] part) => [.. whole[..at], .. part, .. whole[at..]];

    private static byte[] Overwrite(byte[] whole, int at, byte[] part) =>
        [.. whole[..at], .. part, .. whole[Math.Min(whole.Length, at + part.Length)..]];

    private static byte[] Speckle(byte[] part, int step)
    {
        for (int at = 0; at < part.Length; at += step)
        {
            part[at] ^= (byte)(1 << (at % 8));
        }

        return part;
    }
}
