namespace FecStream.Fuzz;

/// <summary>Hands a fuzzer's bytes to one parser. Any exception that leaves <see cref="Run"/> is a finding.</summary>
internal abstract class Harness
{
    /// <summary>
    /// Pieces of input that a fuzzer would not guess, since .NET compares strings where it cannot watch.
    /// </summary>
    public virtual IEnumerable<string> Words => [];

    public abstract IEnumerable<byte[]> Seeds();

    public abstract void Run(byte[] input);

    public static void Require(bool condition, string promise)
    {
        if (!condition)
        {
            throw new BrokenPromiseException(promise);
        }
    }

    public static byte[] Noise(int length, int seed)
    {
        byte[] bytes = new byte[length];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    /// <summary>The result, or null if the input was refused in the way that is promised.</summary>
    protected static T? UnlessRefused<T>(Func<T> parse)
        where T : class
    {
        try
        {
            return parse();
        }
        catch (FormatException)
        {
            return null;
        }
    }

    protected static byte[] Utf8(string text) => System.Text.Encoding.UTF8.GetBytes(text);

    protected static byte[] Utf16(string text) => System.Text.Encoding.Unicode.GetBytes(text);
}

internal sealed class BrokenPromiseException(string promise) : Exception($"It does not hold that {promise}.");
