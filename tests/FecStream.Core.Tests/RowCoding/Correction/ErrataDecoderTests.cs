using FecStream.Codes;
using FecStream.Decoding;
using FecStream.Fields;
using FecStream.Kernels;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Tests.Decoding;

public class ErrataDecoderTests
{
    private static readonly FiniteField Field = FiniteField.Of(Gf256.Order, Gf256.Polynomial);

    [Fact]
    public void The_rows_and_values_are_those_of_textbook_Berlekamp_Massey_and_Forney()
    {
        foreach (var random in Seeded.Randoms(1000))
        {
            int data = random.Next(2, 100), parity = random.Next(1, 33);
            int erasures = random.Next(parity + 1), errors = random.Next(((parity - erasures) / 2) + 1);
            var checks = ReedSolomonCode.ChecksOf(data, parity);
            byte[] points = checks.Points.ToArray(), weights = checks.Weights.ToArray();

            // The textbook form divides by each point, so the row at the point 0 stays intact here.
            // ReedSolomonCodeTests damages that row too.
            int[] candidates = [.. Enumerable.Range(0, points.Length).Where(row => points[row] != 0)];
            random.Shuffle(candidates);
            int[] erased = candidates[..erasures];
            byte[] syndromes = new byte[parity];
            foreach (int row in candidates[..(erasures + errors)])
            {
                byte error = erased.Contains(row) ? random.Bytes(1)[0] : random.Nonzero();
                byte weighted = Gf256.Multiply(error, weights[row]);
                for (int j = 0; j < parity; j++)
                {
                    syndromes[j] ^= Gf256.Multiply(weighted, Gf256.Power(points[row], j));
                }
            }

            int[] sums = [.. syndromes.Select(syndrome => (int)syndrome)];
            int[] erasureLocator = CyclicCodes.WithRoots(Field, erased.Select(row => (int)points[row]));
            int[] locator = TextbookBerlekampMassey.ShortestRecurrence(Field, sums, erasureLocator);
            var forney = new ForneyFormula(Field, sums, locator, firstExponent: 0);
            var expected =
                from row in candidates.Order()
                let root = Field.Divide(1, points[row])
                where PolynomialMath.Evaluate(Field, locator, root) == 0
                select (row, (byte)Field.Divide(forney.ErrorValue(root), weights[row]));

            var decoder = new ErrataDecoder(checks, RowDamage.Unknown, RowKernels.Best);
            Assert.True(decoder.TryDecode(syndromes, erased, spare: 0));
            Assert.Equal(erasures + errors, decoder.Rows.Length);
            Assert.Equal(expected, decoder.Rows.ToArray().Zip(decoder.Values.ToArray()).Order());
        }
    }
}
