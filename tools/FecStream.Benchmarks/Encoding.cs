using BenchmarkDotNet.Attributes;
using FecStream.Codes;

namespace FecStream.Benchmarks;

/// <summary>Parity for the same rows in the same memory, by ISA-L and by each of our kernels.</summary>
public class Encoding
{
    private Memory<byte>[] _rows = [];
    private nint[] _addresses = [];
    private byte[] _tables = [];
    private Dictionary<string, ReedSolomonCode> _codes = [];

    public static IEnumerable<Shape> Shapes =>
        [new(10, 4, 4048), new(10, 4, 65536), new(223, 32, 4048), new(223, 32, 65536)];

    public static IEnumerable<string> Kernels => Workload.KernelNames;

    [ParamsSource(nameof(Shapes))]
    public required Shape Shape { get; set; }

    [GlobalSetup]
    public unsafe void Prepare()
    {
        (int k, int r, int length) = Shape;
        _rows = Workload.Rows(k + r, length);
        _addresses = [.. _rows.Select(row => (nint)row.Pin().Pointer)];
        _codes = Kernels.ToDictionary(name => name, name => new ReedSolomonCode(k, r, Workload.Kernel(name)));

        byte[] matrix = new byte[(k + r) * k];
        _tables = new byte[32 * k * r];
        IsaL.MakeCauchyMatrix(matrix, k + r, k);
        IsaL.MakeTables(k, r, matrix.AsSpan(k * k), _tables);
    }

    [Benchmark(Baseline = true, Description = "ISA-L")]
    public void Peer() =>
        IsaL.Encode(
            Shape.Length, Shape.DataRows, Shape.ParityRows, _tables, _addresses, _addresses.AsSpan(Shape.DataRows));

    [Benchmark]
    [ArgumentsSource(nameof(Kernels))]
    public void FecStream(string kernel) => _codes[kernel].Encode(_rows);
}
