using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using FecStream.Codes;
using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Tests.Kernels;

public class RowKernelTests
{
    private static readonly int[] Lengths =
        [0, 1, 15, 16, 17, 31, 33, 63, 64, 65, 127, 129, 255, 257, 1000, 4048, 8191, 8193, 8192 + 77];

    public static TheoryData<string> Kernels => [.. All.Select(kernel => kernel.Name)];

    private static IEnumerable<RowKernel> All => RowKernels.Supported().Append(ScalarKernel.Instance);

    [Fact]
    public void The_fastest_supported_kernel_is_chosen_and_it_is_scalar_only_without_vector_instructions()
    {
        bool vectors = Vector128.IsHardwareAccelerated
            && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;
        Assert.Equal(All.First().Name, RowKernels.Best.Name);
        Assert.Equal(vectors, RowKernels.Best is not ScalarKernel);
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void With_the_tables_of_another_field_every_factor_multiplies_each_symbol_of_a_byte(string name)
    {
        foreach (var field in
            new[] { FiniteField.Binary, FiniteField.Of(4), FiniteField.Of(16), FiniteField.Of(256, 0x187) })
        {
            var products = new Random(1).Rows(field.Order, 256);
            Named(name)
                .Multiply(Gf256.Elements[..field.Order], [Gf256.Elements.ToArray()], products,
                    MultiplicationTables.For(field));
            for (int entry = 0; entry < field.Order * 256; entry++)
            {
                for (int shift = 0, mask = field.Order - 1; shift < 8; shift += field.Degree)
                {
                    int product = products[entry / 256].Span[entry % 256];
                    Assert.Equal(
                        field.Multiply(entry / 256, ((entry % 256) >> shift) & mask), (product >> shift) & mask);
                }
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void Every_factor_multiplies_every_byte_as_the_field_does(string name)
    {
        var products = new Random(1).Rows(256, 256);
        Named(name).Multiply(Gf256.Elements, [Gf256.Elements.ToArray()], products);
        for (int factor = 0; factor < 256; factor++)
        {
            Assert.Equal(
                Gf256.Elements.ToArray().Select(x => Gf256.Multiply((byte)factor, x)), products[factor].ToArray());
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void A_matrix_product_matches_the_reference_at_odd_lengths_and_alignments(string name)
    {
        foreach (var (length, random) in Lengths.Zip(Seeded.Randoms(Lengths.Length)))
        {
            var inputs = random.Rows(length == 65 ? 300 : random.Next(1, 20), length);
            int outputs = random.Next(1, 12);
            byte[] matrix = random.Bytes(inputs.Length * outputs);
            AssertAgrees(name, random, inputs, outputs, (kernel, rows) => kernel.Multiply(matrix, inputs, rows));
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void A_transform_matches_the_reference_at_odd_lengths_and_alignments(string name)
    {
        foreach (var (length, random) in Lengths.Zip(Seeded.Randoms(Lengths.Length)))
        {
            for (int size = 4; size <= 128; size *= 2)
            {
                int parity = random.Next((size / 2) + 1, size + 1);
                var network =
                    FftNetworkBuilder.Build(
                        size, random.Next(1, 257 - size), parity, subtractParity: random.Next(2) == 0);
                var inputs = random.Rows(network.Inputs, length);
                AssertAgrees(name, random, inputs, parity, (kernel, rows) => kernel.Transform(network, inputs, rows));
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void Rows_of_unequal_length_are_refused_before_any_memory_is_touched(string name)
    {
        Assert.Throws<ArgumentException>(() => Named(name).Multiply([1], [new byte[64]], [new byte[128]]));
        Assert.Throws<ArgumentOutOfRangeException>(() =>
            Named(name).Multiply([1], [new byte[64], new byte[64]], [new byte[64]]));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_kernel_that_gets_one_byte_wrong_is_not_chosen(bool inMultiply)
    {
        Assert.Same(ScalarKernel.Instance, RowKernels.FirstPassingSelfTest([new FaultyKernel(inMultiply)]));
    }

    private static RowKernel Named(string name) => All.Single(kernel => kernel.Name == name);

    // The outputs are slices of one buffer with gaps between them, so that a write out of bounds is detected too.
    private static void AssertAgrees(
        string name, Random random, Memory<byte>[] inputs, int outputs, Action<RowKernel, Memory<byte>[]> run)
    {
        int length = inputs[0].Length;
        var inputsBefore = inputs.Copy();
        byte[] expected = random.Bytes((outputs * (length + 67)) + 67), actual = [.. expected];
        Memory<byte>[] Cut(byte[] buffer) =>
            [.. Enumerable.Range(0, outputs).Select(row => buffer.AsMemory(67 + (row * (length + 67)), length))];
        run(ScalarKernel.Instance, Cut(expected));
        run(Named(name), Cut(actual));
        Assert.True(expected.AsSpan().SequenceEqual(actual), $"{inputs.Length} to {outputs} rows of {length} bytes");
        Assert.True(inputs.SameAs(inputsBefore));
    }

    private sealed class FaultyKernel(bool inMultiply) : RowKernel
    {
        public override string Name => "faulty";

        protected override void MultiplyRows(
            ReadOnlySpan<byte> matrix, byte[]? tables, ReadOnlySpan<Memory<byte>> inputs,
            ReadOnlySpan<Memory<byte>> outputs,
            int length)
        {
            ScalarKernel.Instance.Multiply(matrix, inputs, outputs);
            outputs[^1].Span[^1] ^= (byte)(inMultiply ? 1 : 0);
        }

        protected override void TransformRows(
            ButterflyNetwork network, ReadOnlySpan<Memory<byte>> inputs, ReadOnlySpan<Memory<byte>> outputs, int length)
        {
            ScalarKernel.Instance.Transform(network, inputs, outputs);
            outputs[^1].Span[^1] ^= (byte)(inMultiply ? 0 : 1);
        }
    }
}
