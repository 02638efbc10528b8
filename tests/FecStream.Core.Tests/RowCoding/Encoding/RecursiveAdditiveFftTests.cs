using FecStream.Codes;
using FecStream.Fields;

namespace FecStream.Tests.Codes;

public class RecursiveAdditiveFftTests
{
    [Fact]
    public void The_forward_transform_evaluates_the_polynomial_and_the_inverse_undoes_it()
    {
        foreach (var random in Seeded.Randoms(60))
        {
            int size = 1 << random.Next(8), firstPoint = size * random.Next(256 / size);
            byte[] coefficients = random.Bytes(size), block = [.. coefficients];

            RecursiveAdditiveFft.Forward(block, firstPoint);
            Assert.Equal(Enumerable.Range(firstPoint, size).Select(x => EvaluateTermByTerm(coefficients, x)), block);

            RecursiveAdditiveFft.Inverse(block, firstPoint);
            Assert.Equal(coefficients, block);
        }
    }

    [Fact]
    public void The_encoder_s_words_satisfy_every_parity_check()
    {
        foreach (var random in Seeded.Randoms(60))
        {
            int m = 1 << random.Next(8);
            byte[] message = random.Bytes(random.Next(1, 257 - m));
            byte[] word = [.. RecursiveAdditiveFft.Parity(message, m), .. message];
            for (int j = 0; j < m; j++)
            {
                var terms = word.Select((symbol, point) => (int)Gf256.Multiply(symbol, Gf256.Power((byte)point, j)));
                Assert.Equal(0, terms.Aggregate((a, b) => a ^ b));
            }
        }
    }

    [Fact]
    public void The_scheduled_encoder_gives_the_same_parity_in_every_column()
    {
        foreach (var random in Seeded.Randoms(200))
        {
            int m = 1 << random.Next(8), parity = random.Next((m / 2) + 1, m + 1);
            int data = random.Next(4) == 0 ? 256 - m : random.Next(1, 257 - m), width = random.Next(1, 140);
            var rows = random.Codewords(new ReedSolomonCode(data, parity), width);
            for (int column = 0; column < width; column++)
            {
                byte[] word = [.. rows.Select(row => row.Span[column])];
                Assert.Equal(RecursiveAdditiveFft.Parity(word.AsSpan(0, data), parity), word[data..]);
            }
        }
    }

    // Coefficient i multiplies the product of the scaled subspace polynomials s_j(x), over the bits j of i.
    private static byte EvaluateTermByTerm(byte[] coefficients, int x)
    {
        byte[] subspaceValues = [.. Enumerable.Range(0, 8).Select(j => RecursiveAdditiveFft.TwiddleFactor(j, x))];
        byte sum = 0;
        for (int i = 0; i < coefficients.Length; i++)
        {
            sum ^= subspaceValues.Where((_, j) => ((i >> j) & 1) == 1).Aggregate(coefficients[i], Gf256.Multiply);
        }

        return sum;
    }
}
