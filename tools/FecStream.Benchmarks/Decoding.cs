using BenchmarkDotNet.Attributes;
using FecStream.Codes;
using FecStream.Decoding;

namespace FecStream.Benchmarks;

/// <summary>RS(255,223) with one error in every codeword, at a random place that the decoder is not told.</summary>
public class Decoding
{
    private const int N = 255;

    private Memory<byte>[] _rows = [];
    private byte[] _words = [];
    private (int Position, byte Value)[] _errors = [];
    private Dictionary<string, ReedSolomonCode> _codes = [];
    private byte[] _expected = [];

    public static IEnumerable<Shape> Shapes => [new(223, 32, 4048)];

    public static IEnumerable<string> Kernels => Workload.KernelNames;

    [ParamsSource(nameof(Shapes))]
    public required Shape Shape { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        (int k, int r, int words) = Shape;
        Random random = new(2);
        _errors = [.. Enumerable.Range(0, words).Select(_ => (random.Next(N), (byte)random.Next(1, 256)))];
        _codes = Kernels.ToDictionary(name => name, name => new ReedSolomonCode(k, r, Workload.Kernel(name)));
        _rows = Workload.Rows(N, words);
        new ReedSolomonCode(k, r).Encode(_rows);

        _words = new byte[words * N];
        random.NextBytes(_words);
        for (int word = 0; word < words; word++)
        {
            LibFec.Encode(_words.AsSpan(word * N, k), _words.AsSpan((word * N) + k, r), 0);
        }

        _expected = Everything();
    }

    [GlobalCleanup]
    public void CheckThatTheErrorsWereCorrected()
    {
        if (!Everything().SequenceEqual(_expected))
        {
            throw new InvalidOperationException("A decoder left errors behind.");
        }
    }

    [Benchmark(Baseline = true, Description = "libfec")]
    public void Peer()
    {
        for (int word = 0; word < _errors.Length; word++)
        {
            _words[(word * N) + _errors[word].Position] ^= _errors[word].Value;
            _ = LibFec.Decode(_words.AsSpan(word * N, N), 0, 0, 0);
        }
    }

    [Benchmark]
    [ArgumentsSource(nameof(Kernels))]
    public bool FecStream(string kernel)
    {
        for (int word = 0; word < _errors.Length; word++)
        {
            _rows[_errors[word].Position].Span[word] ^= _errors[word].Value;
        }

        return _codes[kernel].TryCorrect(_rows, RowDamage.Unknown);
    }

    private byte[] Everything() => [.. _words, .. _rows.SelectMany(row => row.ToArray())];
}
